package browsertest

import (
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
)

// Markup is text to type wherever users can. If a page lets it become an element or an attribute, Inert finds it.
// It has no slash, so it can be a file's name too.
const Markup = `"'><img src=x data-injected><b data-injected>&amp;`

var axe = sync.OnceValues(func() ([]byte, error) {
	folder, err := Install("axe-core@4.14.1")
	if err != nil {
		return nil, err
	}
	return os.ReadFile(filepath.Join(folder, "node_modules", "axe-core", "axe.min.js"))
})

// Inert fails the test if Markup became part of the page.
func (p *Page) Inert() *Page {
	p.t.Helper()
	if found := await[[]string](p, "a page",
		`[...document.querySelectorAll("[data-injected]")].map((e) => e.parentNode.outerHTML.slice(0, 300))`); len(found) > 0 {
		p.t.Errorf("%s runs typed markup: %q", p.Path(), found)
	}
	return p
}

// Check fails the test if axe-core has a serious or critical finding on the page,
// if the page or a table is wider than a phone, or if it is not Inert. Name is that of its screenshots.
func (p *Page) Check(name string) *Page {
	p.t.Helper()
	source, err := axe()
	p.must(err)
	_, err = run(p.Inert(), chromedp.Evaluate[chromedp.Void](string(source)))
	p.must(err)
	for _, finding := range Eval[[]string](p, `(await axe.run({ resultTypes: ["violations"], preload: false })).violations
		.filter((v) => ["serious", "critical"].includes(v.impact)).map((v) => v.id + ": " + v.help + ": " + v.nodes[0].html + v.nodes[0].failureSummary)`) {
		p.t.Errorf("%s: %s", name, finding)
	}
	p.screenshot(name)
	p.resize(phoneWidth, phoneHeight)
	if width := Eval[int](p, "document.documentElement.scrollWidth"); width > phoneWidth {
		p.t.Errorf("%s is %d px wide on a phone of %d px", name, width, phoneWidth)
	}
	for _, cut := range Eval[[]string](p,
		`[...document.querySelectorAll(".table")].filter((e) => e.scrollWidth > e.clientWidth + 1).map((e) => e.innerText.slice(0, 80))`) {
		p.t.Errorf("%s has a table that is cut off on a phone: %q", name, cut)
	}
	p.screenshot(name + "-phone")
	p.resize(desktopWidth, desktopHeight)
	return p.settle()
}

// Dark makes the system's theme dark.
func (p *Page) Dark() *Page {
	p.t.Helper()
	_, err := chromedp.Call(p.ctx, emulation.SetEmulatedMedia,
		emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}})
	p.must(err)
	await[bool](p, "the dark theme", `getComputedStyle(document.body).colorScheme === "dark"`)
	return p
}

func (p *Page) resize(width, height int64) {
	p.t.Helper()
	_, err := run(p, chromedp.EmulateViewport(width, height))
	p.must(err)
	await[bool](p, "the width", "innerWidth == a[0]", fmt.Sprint(width))
}

func (p *Page) screenshot(name string) {
	p.t.Helper()
	if folder := os.Getenv("ANNALI_SCREENSHOTS"); folder != "" {
		image, err := run(p, chromedp.FullScreenshot(100))
		p.must(err)
		p.must(os.MkdirAll(folder, 0o755))
		p.must(os.WriteFile(filepath.Join(folder, name+".png"), image, 0o644))
	}
}
