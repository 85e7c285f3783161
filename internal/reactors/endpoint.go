package reactors

import (
	"bytes"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"
)

// Endpoint is a receiver of signed JSON, as Standard Webhooks specifies it.
type Endpoint struct {
	URL string
	// Secret is "whsec_" and 24 to 64 bytes in base64.
	Secret string
}

// payload is the body of a request.
type payload[T any] struct {
	Type      string    `json:"type"`
	Timestamp time.Time `json:"timestamp"`
	Data      T         `json:"data"`
}

func (p payload[T]) encode() ([]byte, error) { return json.Marshal(p, json.Deterministic(true)) }

func (e Endpoint) validate(urlFlag, secretFlag string) error {
	if address, err := url.Parse(e.URL); err != nil || address.Hostname() == "" || address.Scheme != "https" && address.Scheme != "http" {
		return fmt.Errorf("%s must be an https:// or http:// URL", urlFlag)
	}
	if size := len(e.key()); size < 24 || size > 64 {
		return fmt.Errorf("%s must be whsec_ and 24 to 64 bytes in base64; make one with: echo whsec_$(openssl rand -base64 32)", secretFlag)
	}
	return nil
}

// key returns nil for a secret that cannot be read.
func (e Endpoint) key() []byte {
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(e.Secret, "whsec_"))
	if err != nil {
		return nil
	}
	return key
}

func (e Endpoint) sender(compose func(context.Context, delivery) ([]byte, error)) sender {
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = atOnce
	// A redirect would send the data to an address that the operator did not name.
	client := &http.Client{Transport: transport, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
	return func(ctx context.Context, d delivery) error {
		body, err := compose(ctx, d)
		if err != nil {
			return err
		}
		request, err := e.request(ctx, d.ID.String(), body)
		if err != nil {
			return err
		}
		response, err := client.Do(request)
		if err != nil {
			if ctx.Err() != nil {
				return reject("The receiver did not answer in time.")
			}
			return reject(errors.Unwrap(err).Error()) // the wrapper quotes the URL, which may hold a token
		}
		defer response.Body.Close()
		_, _ = io.CopyN(io.Discard, response.Body, 64<<10) // only so that the connection can be used again
		if response.StatusCode/100 == 2 {
			return nil
		}
		return &rejection{reason: fmt.Sprintf("The receiver answered %d.", response.StatusCode), final: response.StatusCode == http.StatusGone}
	}
}

func (e Endpoint) request(ctx context.Context, id string, body []byte) (*http.Request, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, e.URL, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	timestamp := strconv.FormatInt(time.Now().Unix(), 10)
	mac := hmac.New(sha256.New, e.key())
	mac.Write([]byte(id + "." + timestamp + "."))
	mac.Write(body)
	request.Header = http.Header{
		"Content-Type": {"application/json"}, "User-Agent": {"Annali"}, "Idempotency-Key": {id},
		"Webhook-Id": {id}, "Webhook-Timestamp": {timestamp}, "Webhook-Signature": {"v1," + base64.StdEncoding.EncodeToString(mac.Sum(nil))},
	}
	return request, nil
}
