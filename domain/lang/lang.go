// Package lang holds text in Annali's two languages. A message is written in
// both where it arises, so neither can be forgotten.
package lang

import (
	"fmt"

	"golang.org/x/text/language"
)

// Language is English or Italian.
type Language string

// The languages of labels and messages.
const (
	English Language = "en"
	Italian Language = "it"
)

// Negotiate picks the language for an Accept-Language header. English is the default.
func Negotiate(acceptLanguage string) Language {
	tags, _, _ := language.ParseAcceptLanguage(acceptLanguage) // a broken header gives no tags
	for _, tag := range tags {
		if base, _ := tag.Base(); base.String() == string(Italian) || base.String() == string(English) {
			return Language(base.String())
		}
	}
	return English
}

// Text is one label or message in both languages.
type Text struct {
	EN string `json:"en"`
	IT string `json:"it"`
}

// T returns a fixed text.
func T(english, italian string) Text { return Text{EN: english, IT: italian} }

// F formats like fmt.Sprintf in both languages. An argument that is itself a
// Text appears in the language of the sentence around it.
func F(english, italian string, args ...any) Text {
	return Text{EN: sprintf(English, english, args), IT: sprintf(Italian, italian, args)}
}

func sprintf(l Language, format string, args []any) string {
	translated := make([]any, len(args))
	for i, arg := range args {
		if text, ok := arg.(Text); ok {
			arg = text.In(l)
		}
		translated[i] = arg
	}
	return fmt.Sprintf(format, translated...)
}

// In returns the text in one language, or in the other if that one is missing.
func (t Text) In(l Language) string {
	if l == Italian && t.IT != "" || t.EN == "" {
		return t.IT
	}
	return t.EN
}

// IsZero reports whether there is no text in either language.
func (t Text) IsZero() bool { return t == Text{} }

// Then returns t followed by next, with a space between. An empty next adds nothing.
func (t Text) Then(next Text) Text {
	if next.IsZero() {
		return t
	}
	return Text{EN: t.EN + " " + next.EN, IT: t.IT + " " + next.IT}
}
