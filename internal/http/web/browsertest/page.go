package browsertest

import (
	"context"
	_ "embed"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/go-json-experiment/json"
)

//go:embed probe.js
var probe string

// Page is a tab. Each method waits for what it needs, stops the test if that never comes, and returns the page.
// A name is the whole text of a label, link or button, or else its beginning.
type Page struct {
	t     *testing.T
	ctx   context.Context
	url   string
	scope []string
}

// As opens the home page as one of the demo's users, chosen from the list.
func As(t *testing.T, url, username string) *Page {
	t.Helper()
	return Open(t, url).Go("/sign-in").ClickOn(fmt.Sprintf("button[value=%q]", "demo-"+username))
}

// For returns the same tab for a subtest to use.
func (p *Page) For(t *testing.T) *Page {
	lent := *p
	lent.t = t
	return &lent
}

// In returns the page narrowed to the last element that matches a CSS selector.
func (p *Page) In(selector string) *Page {
	narrowed := *p
	narrowed.scope = append(slices.Clip(p.scope), selector)
	return &narrowed
}

func (p *Page) must(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

func run[T any](p *Page, action chromedp.Action[T]) (T, error) {
	ctx, cancel := context.WithTimeout(p.ctx, patience)
	defer cancel()
	return chromedp.Run(ctx, action)
}

// try evaluates an expression in which "scope" is the page's, and "a" the arguments.
func try[T any](p *Page, expression string, args ...string) (T, error) {
	data, err := json.Marshal([][]string{p.scope, args})
	p.must(err)
	return run(p, chromedp.Evaluate[T](fmt.Sprintf("(async (scope, a) => %s)(...%s)", expression, data), chromedp.EvalAwaitPromise))
}

// Eval returns the value of a JavaScript expression, in which "a" is the array of args.
func Eval[T any](p *Page, expression string, args ...string) T {
	p.t.Helper()
	value, err := try[T](p, expression, args...)
	p.must(err)
	return value
}

// await polls until the page is at rest and the expression is truthy. An error only means that the page is being replaced.
func await[T any](p *Page, what, expression string, args ...string) T {
	p.t.Helper()
	for deadline := time.Now().Add(patience); ; time.Sleep(15 * time.Millisecond) {
		found, err := try[[]T](p, "[probe.settled() && ("+expression+")].filter(Boolean)", args...)
		if len(found) > 0 {
			return found[0]
		}
		if time.Now().After(deadline) {
			text, _ := try[string](p, `location.href + "\n" + document.body.innerText`)
			p.t.Fatalf("gave up waiting for %s %q in %q (%v) at %s", what, args, p.scope, err, text)
		}
	}
}

func (p *Page) settle() *Page {
	p.t.Helper()
	if faults := await[[]string](p, "the page to load", "probe.faults.splice(0)"); len(faults) > 0 {
		p.t.Errorf("%s: %q", Eval[string](p, "location.href"), faults)
	}
	return p
}

// Go opens a path of the server.
func (p *Page) Go(path string) *Page {
	p.t.Helper()
	_, err := run(p, chromedp.Navigate(p.url+path))
	p.must(err)
	return p.settle()
}

// Path returns the path that the tab shows.
func (p *Page) Path() string {
	p.t.Helper()
	return await[string](p, "a page", "location.pathname")
}

func (p *Page) click(element string, args ...string) *Page {
	p.t.Helper()
	at := await[[2]float64](p, "something to click", "probe.point("+element+")", args...)
	_, err := run(p, chromedp.MouseClickXY(at[0], at[1]))
	p.must(err)
	return p.settle()
}

// Click clicks a link, a button, a summary, or the label of a checkbox.
func (p *Page) Click(name string) *Page {
	p.t.Helper()
	return p.click(`probe.named(scope, "a, button, summary, label", a[0])`, name)
}

// ClickOn clicks what a CSS selector matches.
func (p *Page) ClickOn(selector string) *Page {
	p.t.Helper()
	return p.click("probe.root(scope)?.querySelector(a[0])", selector)
}

// Fill replaces the text of a field.
func (p *Page) Fill(label, text string) *Page {
	p.t.Helper()
	await[bool](p, "the field", "((field) => field && (field.focus(), field.select(), true))(probe.field(scope, a[0]))", label)
	_, err := chromedp.Call(p.ctx, input.InsertText, input.InsertTextParams{Text: text})
	p.must(err)
	return p
}

// Press sends keys, such as kb.Enter, to whatever has the focus.
func (p *Page) Press(keys string) *Page {
	p.t.Helper()
	_, err := run(p, chromedp.KeyEvent(keys))
	p.must(err)
	return p.settle()
}

// TabTo presses Tab until a field, link or button has the focus. It fails the test if the focus is ever out of sight.
func (p *Page) TabTo(name string) *Page {
	p.t.Helper()
	for range 150 {
		focus := Eval[struct {
			Name string
			Seen bool
		}](p.Press(kb.Tab), `((e, box = e.getClientRects()[0]) => ({
			Name: e === document.body ? "" : e.ariaLabel ?? probe.words(e.labels?.[0] ?? e),
			Seen: e === document.body || getComputedStyle(e).outlineStyle !== "none" &&
				e.contains(document.elementFromPoint(box.x + box.width / 2, box.y + Math.min(box.height / 2, 12))),
		}))(document.activeElement)`)
		if !focus.Seen {
			p.t.Errorf("%s: the focus on %q cannot be seen", p.Path(), focus.Name)
		}
		if strings.HasPrefix(focus.Name, name) {
			return p
		}
	}
	p.t.Fatalf("%s: Tab never reaches %q", p.Path(), name)
	return p
}

// Choose selects an option by its text.
func (p *Page) Choose(label, option string) *Page {
	p.t.Helper()
	await[bool](p, "the option", `((select) => {
		const options = [...(select?.options ?? [])];
		const option = options.find((o) => o.text.trim() === a[1]) ?? options.find((o) => o.text.trim().startsWith(a[1]));
		return option && (option.selected = true) && ["input", "change"].every((type) => select.dispatchEvent(new Event(type, { bubbles: true })));
	})(probe.field(scope, a[0]))`, label, option)
	return p
}

// Pick types in a picker and clicks the suggestion with that name.
func (p *Page) Pick(label, typed, suggestion string) *Page {
	p.t.Helper()
	return p.Fill(label, typed).click(`probe.named(scope, "[role=option]", a[0])`, suggestion)
}

// Upload chooses a file with that name and content.
func (p *Page) Upload(label, name, content string) *Page {
	p.t.Helper()
	path := filepath.Join(p.t.TempDir(), name)
	p.must(os.WriteFile(path, []byte(content), 0o600))
	return p.UploadFile(label, path)
}

// UploadFile chooses a file on disk.
func (p *Page) UploadFile(label, path string) *Page {
	p.t.Helper()
	id := await[string](p, "the field", "probe.field(scope, a[0])?.id", label)
	_, err := run(p, chromedp.SetUploadFiles(chromedp.JSPath(fmt.Sprintf("document.getElementById(%q)", id)), []string{path}))
	p.must(err)
	return p
}

// See waits until each text is visible.
func (p *Page) See(texts ...string) *Page {
	p.t.Helper()
	for _, text := range texts {
		await[bool](p, "the text", `probe.root(scope)?.innerText.replace(/\s+/g, " ").includes(a[0])`, text)
	}
	return p
}

// Lacks fails the test if a text is visible.
func (p *Page) Lacks(text string) *Page {
	p.t.Helper()
	await[bool](p, "the absence of", `probe.root(scope)?.innerText.replace(/\s+/g, " ").includes(a[0]) === false`, text)
	return p
}

// Holds waits until a field has a value.
func (p *Page) Holds(label, value string) *Page {
	p.t.Helper()
	await[bool](p, "the field and value", "probe.field(scope, a[0])?.value === a[1]", label, value)
	return p
}

// Download returns the content behind a link.
func (p *Page) Download(name string) string {
	p.t.Helper()
	address := await[string](p, "the link", `probe.named(scope, "a", a[0])?.href`, name)
	return Eval[string](p, "fetch(a[0]).then((answer) => answer.ok ? answer.text() : Promise.reject(new Error(answer.status)))", address)
}
