// Package ui has what every page is made of: the layout, the components, the stylesheet
// and the script. It knows no route and no query.
package ui

import (
	"context"
	"net/url"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/locale"
)

// View is what components know of the request that they answer. It travels in the context.
type View struct {
	locale.Locale
	// Typed, if set, replaces the values of the fields that it names, so that a form comes back as it was sent.
	Typed url.Values
	// Refused, if set, is listed by Problems, and each failure is shown at the field of its name.
	Refused *refusal.Error
}

type viewKey struct{}

// WithView returns a context to render components in.
func WithView(ctx context.Context, view View) context.Context {
	return context.WithValue(ctx, viewKey{}, view)
}

// Of returns the view in which a component is rendered.
func Of(ctx context.Context) View {
	view, _ := ctx.Value(viewKey{}).(View)
	return view
}

// T returns a text in the page's language. With arguments it formats like lang.F.
func T(ctx context.Context, english, italian string, args ...any) string {
	return Of(ctx).T(english, italian, args...)
}

// In returns a label in the page's language.
func In(ctx context.Context, text lang.Text) string { return text.In(Of(ctx).Language) }

// Link is an entry of a navigation.
type Link struct {
	Label, URL string
	Current    bool
	// Badge is a small count beside the label.
	Badge string
}

// Frame is what surrounds a page.
type Frame struct {
	Title, Institution string
	// User is the name of whoever is signed in, or "".
	User     string
	Sections []Link
	// Here is the page's address, to come back to after changing language.
	Here string
	// Flash says what the request before this one did. Any further lines are warnings.
	Flash string
}

// Tone is the colour of a notice or a badge. The text must say the same.
type Tone string

// The tones.
const (
	Neutral Tone = "neutral"
	Info    Tone = "info"
	Good    Tone = "good"
	Warning Tone = "warning"
	Bad     Tone = "bad"
)

// URL returns a path with a query, given as names and values in turn. Empty values are left out.
func URL(path string, pairs ...string) string { return URLWith(path, nil, pairs...) }

// URLWith is URL on top of an existing query, from which an empty value removes its name.
func URLWith(path string, query url.Values, pairs ...string) string {
	merged := url.Values{}
	for name := range query {
		if value := query.Get(name); value != "" {
			merged.Set(name, value)
		}
	}
	for i := 0; i+1 < len(pairs); i += 2 {
		if merged.Del(pairs[i]); pairs[i+1] != "" {
			merged.Set(pairs[i], pairs[i+1])
		}
	}
	if len(merged) == 0 {
		return path
	}
	return path + "?" + merged.Encode()
}
