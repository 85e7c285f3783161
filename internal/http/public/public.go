// Package public serves the catalogue's pages and its harvest. They need no sign-in, set no cookie, and read only the catalogue.
package public

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/a-h/templ"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/locale"
	"github.com/annali-cris/annali/internal/http/edge"
	"github.com/annali-cris/annali/internal/http/share"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/catalogue"
)

const (
	root           = "/catalogue"
	requestTimeout = 20 * time.Second
	maxFormBytes   = 16 << 10
)

// visit is one admitted request.
type visit struct {
	catalogue.Edition
	locale.Locale
	w    http.ResponseWriter
	r    *http.Request
	base string
	// unreadable says that the arguments are not text, or are too long.
	unreadable bool
}

// Before returns a handler that answers visitors, and passes all else on.
func Before(others http.Handler, services *edge.Services, publicURL string) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/", others)
	for pattern, answer := range map[string]func(*visit, context.Context) error{
		"GET " + root: (*visit).search, "GET " + root + "/{$}": (*visit).search,
		"GET " + root + "/items/{id}": (*visit).item, "GET " + root + "/units/{id}": (*visit).unit,
		"GET " + root + "/sitemap.xml": (*visit).sitemap, "GET /robots.txt": (*visit).robots,
		"GET " + root + "/": func(*visit, context.Context) error { return catalogue.ErrNotPublic },

		"GET /oai": (*visit).oai, "POST /oai": (*visit).oai,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
			defer cancel()
			v := &visit{w: w, r: r, base: strings.TrimSuffix(publicURL, "/")}
			err := v.admit(ctx, services.Catalogue)
			if err == nil {
				err = answer(v, ctx)
			}
			if err != nil {
				v.fail(err, services.Log)
			}
		})
	}
	return mux
}

func (v *visit) admit(ctx context.Context, c *catalogue.Catalogue) (err error) {
	v.w.Header().Set("Content-Security-Policy",
		"default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'")
	v.w.Header().Set("Cache-Control", "no-store")
	v.r.Body = http.MaxBytesReader(v.w, v.r.Body, maxFormBytes)
	readable := v.r.ParseForm() == nil
	for name, values := range v.r.Form {
		text := name + strings.Join(values, " ")
		readable = readable && len(text) < 2000 && utf8.ValidString(text) && !strings.ContainsRune(text, 0)
	}
	v.Locale = locale.Locale{Language: lang.Negotiate(cmp.Or(v.r.Form.Get("lang"), v.r.Header.Get("Accept-Language"))), Zone: time.UTC}
	if err := share.Of(ctx).AdmitReader(); err != nil {
		return err
	}
	if err := share.Of(ctx).Work(); err != nil {
		return err
	}
	if v.Edition, err = c.Open(ctx); err != nil || readable {
		return err
	}
	if v.r.URL.Path == "/oai" { // which has an error of its own for that
		v.unreadable = true
		return nil
	}
	return refusal.New(refusal.Unreadable, "The request cannot be read.", "La richiesta non è leggibile.")
}

// keep answers with what a cache may keep, but must ask about each time, so that a withdrawal holds at once.
// The ETag is a hash of the content, and so tells nothing that the content does not.
func (v *visit) keep(mediaType string, content []byte) {
	header := v.w.Header()
	header.Set("Content-Type", mediaType+"; charset=utf-8")
	header.Set("Cache-Control", "public, no-cache")
	header.Set("Vary", "Accept-Language")
	header.Set("ETag", fmt.Sprintf(`"%.12x"`, sha256.Sum256(content)))
	http.ServeContent(v.w, v.r, "", time.Time{}, bytes.NewReader(content))
}

func (v *visit) send(status int, mediaType string, content []byte) {
	v.w.Header().Set("Content-Type", mediaType+"; charset=utf-8")
	v.w.Header().Set("Content-Length", strconv.Itoa(len(content)))
	v.w.WriteHeader(status)
	_, _ = v.w.Write(content) // a client that has left cannot be told
}

func (v *visit) render(status int, about head, content templ.Component) error {
	var page bytes.Buffer
	ctx := ui.WithView(context.WithoutCancel(v.r.Context()), ui.View{Locale: v.Locale})
	if err := layout(v, about, content).Render(ctx, &page); err != nil {
		return err
	}
	if status == http.StatusOK {
		v.keep("text/html", page.Bytes())
	} else {
		v.send(status, "text/html", page.Bytes())
	}
	return nil
}

func (v *visit) fail(err error, log *slog.Logger) {
	status, refused := http.StatusServiceUnavailable, refusal.As(err)
	switch {
	case refused == nil:
		if v.r.Context().Err() == nil {
			log.Warn("the catalogue cannot answer", "route", v.r.Pattern, "error", err)
		}
		refused = refusal.New(refusal.Unavailable, "The catalogue is not available. Try again later.", "Il catalogo non è disponibile. Riprova più tardi.")
	case refused.Cause == refusal.NotFound:
		status = http.StatusNotFound
	case refused.Cause == refusal.Unreadable:
		status = http.StatusBadRequest
	}
	header := v.w.Header()
	if status == http.StatusServiceUnavailable {
		header.Set("Retry-After", "30")
	}
	status = share.Status(header, err, status)
	message, isPage := refused.In(v.Language), v.Repository != "" && strings.HasPrefix(v.r.URL.Path, root)
	if !isPage || v.render(status, head{Title: message}, notFound(v, message)) != nil {
		http.Error(v.w, message, status)
	}
}
