package reactors

import (
	"context"
	"net/mail"
	"slices"
	"strings"
	"unicode"

	"github.com/google/uuid"
	"github.com/jackc/pgx/v5/pgxpool"
	gomail "github.com/wneessen/go-mail"

	"github.com/annali-cris/annali/domain/access"
	"github.com/annali-cris/annali/domain/flow"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/registry"
	"github.com/annali-cris/annali/domain/who"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
)

// maxHeaderText bounds a subject or a name, in characters. Mail limits the length of a line.
const maxHeaderText = 160

// letters writes the mails.
type letters struct {
	source
	from *mail.Address
	pool *pgxpool.Pool
}

// letter is a mail in both languages. The zero letter is not to be sent.
type letter struct {
	subject    lang.Text
	paragraphs []lang.Text
}

// sendBy returns the sender of mail by one means. Somebody who has since left, been
// erased, lost the right to know or has no address gets nothing, and that is no failure.
func (l letters) sendBy(post func(context.Context, delivery, *gomail.Msg) error) sender {
	return func(ctx context.Context, d delivery) error {
		w, err := l.journal.CurrentWorld(ctx)
		if err != nil {
			return err
		}
		person := w.Registry.Person(d.Person)
		if person == nil || person.Email == "" || !w.Registry.Active(d.Person, w.Today) {
			return nil
		}
		if d.Event.Stream == noticesStream {
			d.erased = countErased(w.Registry)
		}
		text, err := l.write(ctx, w.As(who.User(d.Person)), d)
		if err != nil || text.subject.IsZero() {
			return err
		}
		return post(ctx, d, l.message(d, person, text))
	}
}

func (l letters) write(ctx context.Context, reader world.User, d delivery) (letter, error) {
	switch stream := d.Event.Stream; {
	case stream == noticesStream:
		return l.ofNotices(ctx, reader, d)
	case stream == journal.RegistryStream:
		return l.ofSite(ctx, reader, d)
	case strings.HasPrefix(stream, journal.CommentsPrefix):
		return l.ofComment(ctx, reader, d)
	}
	return l.ofMove(ctx, reader, d)
}

// about returns a letter that names an item, says some things, and links to it.
func (l letters) about(reader world.User, it *item.Item, news lang.Text, paragraphs ...lang.Text) letter {
	title := oneLine(it.Get(flow.TitleAttribute).String())
	return letter{subject: lang.F("[%s] %s: %s", "[%s] %s: %s", it.Identifier, news, title), paragraphs: slices.Concat(
		[]lang.Text{lang.F("%s %s\n%s", "%s %s\n%s", reader.Config.Kind(it.Kind).Label, it.Identifier, title)},
		paragraphs, []lang.Text{lang.F("Open it:\n%s", "Apri la scheda:\n%s", l.link(it))})}
}

func (l letters) ofComment(ctx context.Context, reader world.User, d delivery) (letter, error) {
	record, err := d.Event.read(ctx, l.journal.Store)
	if err != nil {
		return letter{}, err
	}
	id, _ := journal.CommentedItem(record.Stream)
	entry, err := l.journal.Comments(id).Codec().DecodeSealed(record)
	if err != nil {
		return letter{}, err
	}
	it, err := l.journal.Item(id).Current(ctx)
	if err != nil || !it.Live() || !access.CanRead(reader, it) || isErased(reader.Registry, entry.By) {
		return letter{}, err
	}
	texts, err := l.journal.Texts.OpenTexts(ctx, []journal.Commented{entry.Event})
	if err != nil || texts[0] == "" {
		return letter{}, err
	}
	return l.about(reader, it, lang.T("Comment", "Commento"),
		lang.F("%s wrote:\n%s", "%s ha scritto:\n%s", author(reader.World, entry.By), quote(texts[0]))), nil
}

func (l letters) ofMove(ctx context.Context, reader world.User, d delivery) (letter, error) {
	entry, it, err := l.itemEvent(ctx, d)
	if err != nil || !access.CanRead(reader, it) {
		return letter{}, err
	}
	if _, saves := entry.Event.(item.Saved); saves {
		return l.ofVoiding(ctx, reader, it, entry.By)
	}
	move, moves := entry.Event.(item.Moved)
	if !moves {
		return l.about(reader, it, lang.T("Signed", "Firmata"), lang.F("%s gave the last sign-off, so you can move it on.",
			"%s ha apposto l'ultima firma, quindi puoi far avanzare la scheda.", author(reader.World, entry.By))), nil
	}
	label := func(name string) lang.Text {
		if state := reader.Config.Flow(it.Flow).State(name); state != nil {
			return state.Label
		}
		return lang.T(name, name)
	}
	said := []lang.Text{
		lang.F("%s moved it from “%s” to “%s”.", "%s ha portato la scheda da «%s» a «%s».", author(reader.World, entry.By), label(move.From), label(move.To))}
	if move.Comment != "" {
		said = append(said, lang.F("Comment:\n%s", "Commento:\n%s", quote(move.Comment)))
	}
	return l.about(reader, it, label(move.To), said...), nil
}

// ofVoiding writes nothing if there is no longer anything for the reader to sign, as when the item was sent back with the change.
func (l letters) ofVoiding(ctx context.Context, reader world.User, then *item.Item, by uuid.UUID) (letter, error) {
	it, err := l.journal.Item(then.ID).Current(ctx)
	if err != nil || it.State != then.State || !slices.ContainsFunc(access.Of(reader, it), func(rights access.Rights) bool {
		return rights.MaySign(reader.Config.Flow(it.Flow), it, reader.ID)
	}) {
		return letter{}, err
	}
	return l.about(reader, it, lang.T("Sign again", "Da firmare di nuovo"), lang.F("%s changed it, so your sign-off no longer holds.",
		"%s ha modificato la scheda, quindi la tua firma non vale più.", author(reader.World, by))), nil
}

func (l letters) ofSite(ctx context.Context, reader world.User, d delivery) (letter, error) {
	record, err := d.Event.read(ctx, l.journal.Store)
	if err != nil || !reader.Has(registry.SitesOffice) {
		return letter{}, err
	}
	entry, err := l.journal.Registry.Codec().DecodeSealed(record)
	if err != nil {
		return letter{}, err
	}
	id, done, _ := siteNews(entry.Event)
	site := reader.Registry.At(record.Revision).Unit(id)
	text := letter{subject: lang.F("[%s] Site %s: %s", "[%s] Sede %s: %s", site.Code, done, site.Name), paragraphs: []lang.Text{
		lang.F("The site %s, %s, was %s by %s.", "La sede %s, %s, è stata %s da %s.", oneLine(site.Code),
			oneLine(site.Name), done, author(reader.World, entry.By)),
		lang.F("First day: %s", "Primo giorno: %s", site.Period.From),
	}}
	if !site.Period.To.IsZero() {
		text.paragraphs = append(text.paragraphs, lang.F("Last day: %s", "Ultimo giorno: %s", site.Period.To))
	}
	text.paragraphs = append(text.paragraphs, lang.F("Open it:\n%s", "Apri la sede:\n%s", l.siteLink(site)))
	return text, nil
}

// siteNews returns the site of an event that calls for mail, and what was done to it.
func siteNews(e registry.Event) (site uuid.UUID, done lang.Text, due bool) {
	switch e := e.(type) {
	case registry.UnitCreated:
		return e.Unit, lang.T("created", "creata"), e.MailDue
	case registry.UnitChanged:
		return e.Unit, lang.T("changed", "modificata"), e.MailDue
	case registry.UnitClosed:
		return e.Unit, lang.T("closed", "chiusa"), e.MailDue
	case registry.UnitReopened:
		return e.Unit, lang.T("reopened", "riaperta"), e.MailDue
	}
	return uuid.Nil, lang.Text{}, false
}

func author(w world.World, id uuid.UUID) string {
	if id == uuid.Nil {
		return "Annali"
	}
	return oneLine(w.Registry.Name(id))
}

// message is the same at every attempt, down to its date and Message-ID.
func (l letters) message(d delivery, to *registry.Person, text letter) *gomail.Msg {
	language := lang.Negotiate(string(to.Language))
	paragraphs := make([]string, len(text.paragraphs))
	for i, paragraph := range text.paragraphs {
		paragraphs[i] = paragraph.In(language)
	}
	m := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	m.FromMailAddress(l.from)
	m.ToMailAddress(&mail.Address{Name: headerText(to.Name()), Address: to.Email})
	m.Subject(headerText(text.subject.In(language)))
	m.SetDateWithValue(d.Event.Time)
	m.SetMessageIDWithValue(d.ID.String() + l.from.Address[strings.LastIndex(l.from.Address, "@"):])
	m.SetGenHeader("Auto-Submitted", "auto-generated")
	m.SetGenHeader(gomail.HeaderContentLang, string(language))
	m.SetBodyString(gomail.TypeTextPlain, strings.Join(paragraphs, "\n\n")+"\n")
	return m
}

// headerText also breaks up "=?", which a mail reader would take for the start of an encoded word.
func headerText(text string) string {
	return strings.ReplaceAll(shorten(oneLine(text), maxHeaderText), "=?", "= ?")
}

func oneLine(text string) string {
	return strings.Join(strings.FieldsFunc(text, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) }), " ")
}

func shorten(text string, limit int) string {
	if characters := []rune(text); len(characters) > limit {
		return string(characters[:limit-1]) + "…"
	}
	return text
}

var quotedLines = strings.NewReplacer("\r\n", "\n> ", "\r", "\n> ", "\n", "\n> ", "\u2028", "\n> ", "\u2029", "\n> ")

// quote marks every line of a user's text, so that none can pass for Annali's own.
func quote(text string) string { return "> " + quotedLines.Replace(text) }
