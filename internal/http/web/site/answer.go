package site

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/a-h/templ"
	"github.com/go-json-experiment/json"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/internal/http/auth"
	"github.com/annali-cris/annali/internal/http/edge"
	"github.com/annali-cris/annali/internal/http/share"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/storage/outage"
)

// formStatuses stand in for the two that speak of If-Match, which a form does not send.
var formStatuses = map[refusal.Cause]int{refusal.Stale: http.StatusConflict, refusal.RevisionMissing: http.StatusBadRequest}

func (c *Call) statusOf(err error, refused *refusal.Error) int {
	status := share.Status(c.Response.Header(), err, cmp.Or(formStatuses[refused.Cause], edge.Status(refused)))
	if c.Request.Method == http.MethodPost {
		c.site.RecordRefusal(c.Request, c.User.ID, status)
	}
	return status
}

// Render answers with a page.
func (c *Call) Render(title string, content templ.Component) error {
	var page bytes.Buffer
	ctx := ui.WithView(context.WithoutCancel(c.Request.Context()), c.View)
	if err := ui.Layout(c.frame(title), content).Render(ctx, &page); err != nil {
		return err
	}
	c.Response.Header().Set("Content-Type", "text/html; charset=utf-8")
	c.Response.Header().Set("Content-Length", strconv.Itoa(page.Len()))
	c.Response.WriteHeader(cmp.Or(c.status, http.StatusOK))
	_, _ = page.WriteTo(c.Response) // a client that has left cannot be told
	return nil
}

func (c *Call) frame(title string) ui.Frame {
	frame := ui.Frame{Title: title, Here: c.Request.URL.RequestURI(), Flash: c.Cookie(flashCookie)}
	if frame.Flash != "" {
		c.SetCookie(flashCookie, "", 0)
	}
	if c.User.Config != nil {
		frame.Institution = c.User.Config.Text(config.InstitutionName)
	}
	if !c.SignedIn() {
		return frame
	}
	frame.User = c.User.Registry.Name(c.User.ID)
	for _, section := range c.site.sections {
		if section.Shown == nil || section.Shown(c.User) {
			current := c.Request.URL.Path == section.Path || strings.HasPrefix(c.Request.URL.Path, section.Path+"/")
			frame.Sections = append(frame.Sections, ui.Link{Label: section.Label.In(c.Language), URL: section.Path, Current: current})
		}
	}
	return frame
}

// Refuse reports whether err is a refusal. If it is, the page that is rendered next has its status,
// keeps what was typed, and shows the failures in ui.Problems and at their fields.
func (c *Call) Refuse(err error) bool {
	refused := refusal.As(err)
	if refused != nil {
		c.Refused, c.Typed, c.status = refused, c.Form, c.statusOf(err, refused)
	}
	return refused != nil
}

// SetStatus gives the page that is rendered next another status.
func (c *Call) SetStatus(status int) { c.status = status }

// Done ends a command: it sends the browser to a path of this site, where the message is shown once.
func (c *Call) Done(path, message string) error {
	if message != "" {
		c.SetCookie(flashCookie, words.Cut(message, 500), time.Minute)
	}
	c.SetCookie(positionCookie, c.site.Journal.Acknowledged().String(), time.Minute)
	return c.Redirect(path)
}

// Redirect sends the browser to a path of this site. Any other address leads home.
func (c *Call) Redirect(path string) error {
	// Not http.Redirect, which cleans the path after it was judged.
	header, status := "Location", http.StatusSeeOther
	if c.byScript() {
		header, status = "Annali-Location", http.StatusNoContent
	}
	c.Response.Header().Set(header, Local(path, "/"))
	c.Response.WriteHeader(status)
	return nil
}

func (c *Call) byScript() bool { return c.Request.Header.Get("Annali-Script") != "" }

// Options answers a picker's search.
func (c *Call) Options(options []ui.Option) error {
	c.Response.Header().Set("Content-Type", "application/json")
	_ = json.MarshalWrite(c.Response, options) // a client that has left cannot be told
	return nil
}

// SendFile answers with a stored attachment, as a download.
func (c *Call) SendFile(ctx context.Context, file event.File) error {
	content, err := c.site.Attachments.Open(ctx, file.SHA256)
	if err != nil {
		return err
	}
	c.site.SendFile(c.Response, c.Request, c.User.ID, file, content)
	return nil
}

// Download answers with a table.
func (c *Call) Download(d edge.Download) error {
	c.site.Send(c.Response, c.Request, c.User.ID, d)
	return nil
}

// fail shows an error that no handler took. Only faults are logged.
func (c *Call) fail(err error) {
	if errors.Is(err, auth.ErrNoSession) && !c.byScript() {
		_ = c.Redirect(ui.URL("/sign-in", "next", strings.TrimSuffix(c.Request.URL.RequestURI(), "/")))
		return
	}
	title := c.T("That cannot be done", "Operazione non possibile")
	status, message := http.StatusInternalServerError,
		c.T("Annali met a fault. Its log has the details.", "Annali ha incontrato un guasto. I dettagli sono nel suo log.")
	switch refused := refusal.As(err); {
	case refused != nil:
		status, message = c.statusOf(err, refused), refused.In(c.Language)
	case errors.Is(c.Request.Context().Err(), context.Canceled):
		return
	case outage.Away(err):
		c.site.Log.Warn("a store is away", "route", c.Request.Pattern, "error", err)
		status, message = http.StatusServiceUnavailable, c.site.Outages.Cause(err).In(c.Language)
	default:
		c.site.Log.Error("request failed", "route", c.Request.Pattern, "error", err)
	}
	c.Response.Header().Del("Content-Disposition")
	if status == http.StatusNotFound {
		title = c.T("Not found", "Non trovato")
	}
	if c.status = status; c.byScript() || c.Render(title, ui.Message(title, message)) != nil {
		http.Error(c.Response, message, status)
	}
}
