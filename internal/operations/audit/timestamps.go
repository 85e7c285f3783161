package audit

import (
	"bytes"
	"cmp"
	"context"
	"crypto"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/big"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/digitorus/timestamp"
	"github.com/jackc/pgx/v5"

	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/eventstore/wakeup"
	"github.com/annali-cris/annali/readmodels"
)

const (
	// askWithin bounds a request to the authority, and maxResponse its answer.
	askWithin   = 30 * time.Second
	maxResponse = 256 << 10
	// The pause between two requests is at least leastPause, and after a failure at most retryPause.
	leastPause = time.Second
	retryPause = 30 * time.Second

	defaultEvery = 10 * time.Minute
)

// TimestampOptions name an authority of RFC 3161. The tags make them flags of "annali serve".
type TimestampOptions struct {
	URL   string        `help:"An RFC 3161 authority that dates the checkpoints. It gets only hashes." placeholder:"URL"`
	Every time.Duration `help:"How often to ask it, if the log has grown." default:"10m"`
}

// Check refuses an address that is not HTTP. It does not quote it, since it may hold a password.
func (o TimestampOptions) Check() error {
	if address, err := url.Parse(o.URL); o.URL != "" && (err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https") {
		return errors.New("--timestamp-url must begin with http:// or https://")
	}
	return nil
}

// Timestamp is a checkpoint that an authority has dated.
type Timestamp struct {
	Events   int64     `json:"events"`
	At       time.Time `json:"at" doc:"The authority's time."`
	Note     string    `json:"note" doc:"The checkpoint. The authority signed the SHA-256 of just these bytes."`
	Response []byte    `json:"response" doc:"The authority's TimeStampResp."`
}

// KeepTimestamping has the log's newest checkpoint dated from time to time, until ctx ends. Nothing waits for it.
func (l *Log) KeepTimestamping(ctx context.Context, options TimestampOptions, log *slog.Logger) {
	for failing := false; ; {
		err, pause := l.timestamp(ctx, options.URL), cmp.Or(options.Every, defaultEvery)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil && !failing:
			log.Warn("checkpoints get no timestamp", "error", err)
		case err == nil && failing:
			log.Info("checkpoints get timestamps again")
		}
		if failing = err != nil; failing {
			pause = min(pause, retryPause)
		}
		l.undated.Store(failing)
		if !wakeup.Sleep(ctx, leastPause) {
			return
		}
		select {
		case <-ctx.Done():
		case <-l.asked:
		case <-time.After(pause - leastPause):
		}
	}
}

// Undated reports whether the last request for a timestamp failed.
func (l *Log) Undated() bool { return l.undated.Load() }

func (l *Log) timestamp(ctx context.Context, authority string) error {
	s, err := l.sign(ctx, nil)
	if err != nil {
		return err
	}
	var dated bool
	if err := l.pool.QueryRow(ctx, `SELECT EXISTS (SELECT FROM annali.audit_timestamps WHERE events >= $1)`, s.Events).Scan(&dated); err != nil || dated {
		return err
	}
	response, at, err := askAuthority(ctx, authority, s.Note)
	if err != nil {
		return err
	}
	// Like the checkpoint, it is kept only if the database still has the last event, which a failover may have lost.
	_, err = l.pool.Exec(ctx, `INSERT INTO annali.audit_timestamps SELECT $1, $2, $3, $4 FROM annali.require_event($5) ON CONFLICT DO NOTHING`,
		s.Events, at, s.Note, response, s.last)
	return err
}

func askAuthority(ctx context.Context, authority, note string) (response []byte, at time.Time, _ error) {
	nonce, _ := rand.Int(rand.Reader, big.NewInt(1<<62)) // it does not fail
	query, err := timestamp.CreateRequest(strings.NewReader(note), &timestamp.RequestOptions{Hash: crypto.SHA256, Certificates: true, Nonce: nonce})
	if err != nil {
		return nil, at, err
	}
	ctx, cancel := context.WithTimeout(ctx, askWithin)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, authority, bytes.NewReader(query))
	if err != nil {
		return nil, at, err
	}
	request.Header.Set("Content-Type", "application/timestamp-query")
	answer, err := http.DefaultClient.Do(request)
	if withAddress, ok := errors.AsType[*url.Error](err); ok {
		return nil, at, fmt.Errorf("the authority cannot be reached: %w", withAddress.Err)
	} else if err != nil {
		return nil, at, err
	}
	defer answer.Body.Close()
	if response, err = io.ReadAll(io.LimitReader(answer.Body, maxResponse)); err != nil || answer.StatusCode != http.StatusOK {
		return nil, at, errors.Join(fmt.Errorf("the authority answered %d", answer.StatusCode), err)
	}
	token, err := timestamp.ParseResponse(response)
	if err != nil {
		return nil, at, fmt.Errorf("the authority gave no timestamp: %w", err)
	}
	if hash := sha256.Sum256([]byte(note)); !bytes.Equal(token.HashedMessage, hash[:]) || token.Nonce == nil || token.Nonce.Cmp(nonce) != 0 {
		return nil, at, errors.New("the authority's timestamp is for another request")
	}
	return response, token.Time, nil
}

// Timestamps returns a page of the dated checkpoints, newest first, to those who may see checkpoints.
func (l *Log) Timestamps(ctx context.Context, user world.User, paging readmodels.Paging) (readmodels.Page[Timestamp], error) {
	if err := maySeeCheckpoints(user); err != nil {
		return readmodels.Page[Timestamp]{}, err
	}
	return readmodels.PageFrom("timestamps", paging, func(t Timestamp) string { return strconv.FormatInt(t.Events, 10) },
		func(after string, limit int) ([]Timestamp, error) {
			before, _ := strconv.ParseInt(after, 10, 64) // 0 on the first page
			rows, _ := l.pool.Query(ctx, `SELECT events, at AT TIME ZONE 'UTC', note, response FROM annali.audit_timestamps
				WHERE $1::bigint = 0 OR events < $1 ORDER BY events DESC LIMIT $2`, before, limit) // CollectRows has the error
			return pgx.CollectRows(rows, pgx.RowToStructByPos[Timestamp])
		})
}
