package public

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/calendar"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/ror"
	"github.com/annali-cris/annali/internal/http/web/ui"
	"github.com/annali-cris/annali/internal/operations/catalogue"
)

func (v *visit) item(ctx context.Context) error {
	id, _ := uuid.Parse(v.r.PathValue("id")) // any other text names nothing
	record, err := v.Item(ctx, id)
	if err != nil {
		return err
	}
	return v.render(http.StatusOK, head{record.Title, catalogue.Excerpt(record.Get("abstract").Text), true}, itemPage(v, record))
}

// linker gives the address of a page of the catalogue with some parameters, or "" for no link.
type linker func(path string, pairs ...string) string

// noLinks is for a preview, because the catalogue may be off.
func noLinks(string, ...string) string { return "" }

// about is the line above a title.
func about(ctx context.Context, r catalogue.PublicRecord) string {
	parts := []string{ui.In(ctx, r.Kind), r.Get(flow.TypeAttribute).In(ui.Of(ctx).Language), strconv.Itoa(r.Year)}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" || part == "0" }), " · ")
}

// written returns a value for reading and, if it leads somewhere, its address.
func written(ctx context.Context, value catalogue.PublicValue, link linker) (text, address string) {
	l := ui.Of(ctx).Locale
	text = value.In(l.Language)
	switch web, err := url.Parse(value.Text); {
	case pathOf(value.Key) != "":
		return text, link(pathOf(value.Key))
	case value.Type == flow.Person || value.Field == flow.ValueField && (value.Type == flow.Text || value.Type == flow.Dict):
		return text, link(root, "q", text) // the other items of a person, or about a subject
	case value.Type == flow.Date:
		day, _ := calendar.Parse(value.Text) // a record holds only real days
		return l.Day(day), ""
	case value.Type == flow.Bool && value.Words.IsZero():
		return l.YesNo(value.Text == "true"), ""
	case value.Type == flow.Decimal:
		return l.Number(value.Text), ""
	case value.Type == flow.Text && ror.Parse(value.Text) == value.Text:
		return "ROR", value.Text
	case value.Field == "doi" && strings.HasPrefix(value.Text, "10."):
		return text, (&url.URL{Scheme: "https", Host: "doi.org", Path: "/" + value.Text}).String()
	case value.Type == flow.Text && err == nil && web.Host != "" && (web.Scheme == "https" || web.Scheme == "http"):
		return text, value.Text
	}
	return text, ""
}

// sections sorts a record's facts by where they go on its page: long texts, then lists, and the short ones beside them.
func sections(r catalogue.PublicRecord) (prose, lists, short []catalogue.PublicFact) {
	for _, fact := range r.Facts {
		first := fact.Rows[0].Values[0]
		switch isAttribute := first.Field == fact.Name; {
		case fact.Name == flow.TypeAttribute: // it is above the title
		case isAttribute && first.Type == flow.Long:
			prose = append(prose, fact)
		case !isAttribute && first.Field != flow.ValueField && first.Type != flow.Person && first.Type != flow.Unit:
			lists = append(lists, fact)
		default:
			short = append(short, fact)
		}
	}
	return prose, lists, short
}
