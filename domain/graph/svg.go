package graph

import (
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/annali-cris/annali/domain/lang"
)

// The drawing is a column of cards, one for each state, with a line for each move. An arrow leaves
// from that line and joins the lane of its target: on the right going down, on the left going up.
// So no label ever lies on an arrow. Sizes are in pixels.
const (
	margin     = 16
	padding    = 12
	headHeight = 34
	lineHeight = 17
	rowPadding = 7
	cardGap    = 16
	laneGap    = 16
	// charWidth is a generous average at the size of a move's line, since the reader's font is unknown.
	charWidth = 7
	// actorChars is the length at which a list of actors goes on to another line.
	actorChars = 48

	ink, faint, rule, paper, tint, accent = "#1c2733", "#4a5866", "#b7c1cb", "#ffffff", "#edf1f5", "#1f4e79"
)

// laneColours tell neighbouring lanes apart. Each is dark enough for text on paper.
var laneColours = []string{"#1f5fa8", "#a8420b", "#1c7040", "#8a2f8f", "#7a5d00", "#0b6b78", "#b3203f"}

func colour(target int) string {
	if target < 0 {
		return faint
	}
	return laneColours[target%len(laneColours)]
}

type card struct {
	top, height int
	rows        []row
}

// row is a line of a card: a move, or with no arrow who creates items.
type row struct {
	top    int
	to     int
	text   string
	actors []string
}

func (r row) middle() int { return r.top + (rowPadding+lineHeight)/2 }

// lane gathers the arrows that reach one state from one side.
type lane struct {
	target  int
	sources []int
	// column counts outwards from the cards.
	top, bottom, column int
}

type layout struct {
	cards       []card
	up, down    []lane
	left, width int
	actorsAt    int
	total       int
	height      int
}

func (g Graph) layout() layout {
	l, y, titles, texts, actors := layout{}, margin, 0, 0, 0
	for i, n := range g.nodes {
		var rows []row
		if len(n.creators) > 0 {
			rows = append(rows, row{to: anywhere, text: lang.T("+ created by", "+ creata da").In(g.language), actors: wrap(n.creators)})
		}
		for _, note := range g.notes(n) {
			rows = append(rows, row{to: anywhere, text: note.sign + " " + note.text, actors: wrap(note.about)})
		}
		for _, m := range n.moves {
			sign := "↓ "
			if m.to == anywhere {
				sign = "↕ "
			} else if m.to < i {
				sign = "↑ "
			}
			rows = append(rows, row{to: m.to, text: sign + g.target(m), actors: wrap(m.actors)})
		}
		c := card{top: y, height: headHeight, rows: rows}
		for j, r := range rows {
			rows[j].top = y + c.height
			c.height += rowPadding + lineHeight*len(r.actors)
			texts, actors = max(texts, widest(r.text)), max(actors, widest(r.actors...))
		}
		l.cards, y, titles = append(l.cards, c), y+c.height+cardGap, max(titles, widest(n.label))
	}
	var upColumns, downColumns int
	l.up, upColumns = lanes(l.cards, true)
	l.down, downColumns = lanes(l.cards, false)
	l.left, l.actorsAt = margin+laneGap*(upColumns+1), 2*padding+texts
	l.width = max(l.actorsAt+actors, titles*3/2+120) + padding
	l.total, l.height = l.left+l.width+laneGap*(downColumns+1)+margin, y-cardGap+margin
	return l
}

// lanes gives the shortest lanes the columns nearest the cards, which keeps crossings few.
func lanes(cards []card, up bool) (all []lane, columns int) {
	for target, c := range cards {
		l := lane{target: target}
		for from, source := range cards {
			for _, r := range source.rows {
				if r.to == target && up == (from > target) {
					l.sources = append(l.sources, r.middle())
				}
			}
		}
		if head := c.top + headHeight/2; len(l.sources) > 0 {
			l.top, l.bottom = min(head, slices.Min(l.sources)), max(head, slices.Max(l.sources))
			all = append(all, l)
		}
	}
	slices.SortStableFunc(all, func(a, b lane) int { return a.bottom - a.top - (b.bottom - b.top) })
	for i := range all {
		l := &all[i]
		for slices.ContainsFunc(all[:i], func(o lane) bool { return o.column == l.column && o.top <= l.bottom && l.top <= o.bottom }) {
			l.column++
		}
		columns = max(columns, l.column+1)
	}
	return all, columns
}

func wrap(actors []string) []string {
	lines := []string{actors[0]}
	for _, actor := range actors[1:] {
		if last := &lines[len(lines)-1]; utf8.RuneCountInString(*last+actor)+2 <= actorChars {
			*last += ", " + actor
		} else {
			*last += ","
			lines = append(lines, actor)
		}
	}
	return lines
}

func widest(texts ...string) (width int) {
	for _, text := range texts {
		width = max(width, charWidth*utf8.RuneCountInString(text))
	}
	return width
}

type canvas struct{ strings.Builder }

// add writes one element. Every text among its arguments is escaped.
func (c *canvas) add(format string, args ...any) {
	for i, arg := range args {
		if text, isText := arg.(string); isText {
			var escaped strings.Builder
			_ = xml.EscapeText(&escaped, []byte(text)) // a Builder takes every write
			args[i] = escaped.String()
		}
	}
	fmt.Fprintf(c, format+"\n", args...)
}

// SVG returns the drawing as one svg element. It has no style, script or id, so
// a page with a strict content security policy can hold any number of them.
func (g Graph) SVG() string {
	l, c := g.layout(), &canvas{}
	c.add(`<svg xmlns="http://www.w3.org/2000/svg" class="flow-graph" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" lang="%[3]s" font-family="system-ui, sans-serif" font-size="12.5">`,
		l.total, l.height, string(g.language))
	c.add(`<title>%s</title>`, g.title)
	c.add(`<rect width="%d" height="%d" fill="%s"/>`, l.total, l.height, paper)
	for _, lane := range l.up {
		c.lane(lane, l.cards[lane.target], l.left, -1)
	}
	for _, lane := range l.down {
		c.lane(lane, l.cards[lane.target], l.left+l.width, 1)
	}
	for i := range g.nodes {
		g.drawCard(c, l, i)
	}
	c.add(`</svg>`)
	return c.String()
}

// lane draws the arrows to one card. They leave from the cards' edge, outwards being 1 on the right and -1 on the left.
func (c *canvas) lane(l lane, target card, edge, outwards int) {
	const bend, tip = 6, 9
	x, head := edge+outwards*(laneGap*(l.column+1)+bend), target.top+headHeight/2
	along := outwards // the right side goes down
	var path strings.Builder
	for _, y := range l.sources {
		fmt.Fprintf(&path, "M%d %dH%dQ%d %d %d %dV%d", edge, y, x-outwards*bend, x, y, x, y+along*bend, head-along*bend)
	}
	fmt.Fprintf(&path, "Q%d %d %d %dH%d", x, head, x-outwards*bend, head, edge+outwards*tip)
	c.add(`<path d="%s" fill="none" stroke="%s" stroke-width="1.5"/>`, path.String(), colour(l.target))
	c.add(`<path d="M%d %dl%d -5v10z" fill="%s"/>`, edge+outwards, head, outwards*tip, colour(l.target))
}

func (g Graph) drawCard(c *canvas, l layout, i int) {
	n, box := g.nodes[i], l.cards[i]
	head, title, border, thickness := tint, colour(i), rule, 1
	if n.current {
		head, title, border, thickness = accent, paper, accent, 3
		c.add(`<g aria-current="step">`)
	} else {
		c.add(`<g>`)
	}
	c.add(`<rect x="%d" y="%d" width="%d" height="%d" fill="%s"/>`, l.left, box.top, l.width, headHeight, head)
	c.add(`<text x="%d" y="%d" font-size="15" font-weight="bold" fill="%s">%s</text>`, l.left+padding, box.top+22, title, n.label)
	if n.current {
		c.add(`<text x="%d" y="%d" text-anchor="end" fill="%s">%s</text>`, l.left+l.width-padding,
			box.top+22, paper, lang.T("current state", "stato attuale").In(g.language))
	}
	for _, r := range box.rows {
		c.add(`<path d="M%d %dh%d" stroke="%s"/>`, l.left, r.top, l.width, tint)
		c.add(`<text x="%d" y="%d" fill="%s">%s</text>`, l.left+padding, r.middle()+4, colour(r.to), r.text)
		for j, line := range r.actors {
			c.add(`<text x="%d" y="%d" fill="%s">%s</text>`, l.left+l.actorsAt, r.middle()+4+j*lineHeight, ink, line)
		}
	}
	c.add(`<rect x="%d" y="%d" width="%d" height="%d" rx="3" fill="none" stroke="%s" stroke-width="%d"/>`,
		l.left, box.top, l.width, box.height, border, thickness)
	c.add(`</g>`)
}
