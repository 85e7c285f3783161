package browsertest

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync"

	"github.com/chromedp/chromedp"
)

// Markup is text to type wherever users can. If a page lets it become an element or an attribute, Inert finds it.
// It has no slash, so it can be a file's name too.
const Markup = `"'><img src=x data-injected><b data-injected>&amp;`

const axeVersion = "4.14.1"

// axe is the source of axe-core, which npm installs in the user's cache at the first use.
var axe = sync.OnceValues(func() ([]byte, error) {
	cache, err := os.UserCacheDir()
	if err != nil {
		return nil, err
	}
	cache = filepath.Join(cache, "annali")
	kept := filepath.Join(cache, "axe-"+axeVersion+".min.js")
	if source, err := os.ReadFile(kept); err == nil {
		return source, nil
	}
	if err := os.MkdirAll(cache, 0o755); err != nil {
		return nil, err
	}
	work, err := os.MkdirTemp(cache, "npm-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(work)
	install := exec.Command("npm", "install", "--prefix", work, "--no-save", "--ignore-scripts", "--no-audit", "--no-fund", "axe-core@"+axeVersion)
	if output, err := install.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("install axe-core with npm: %w\n%s", err, output)
	}
	if err := os.Rename(filepath.Join(work, "node_modules", "axe-core", "axe.min.js"), kept); err != nil {
		return nil, err
	}
	return os.ReadFile(kept)
})

// Inert fails the test if Markup became part of the page.
func (p *Page) Inert() *Page {
	p.t.Helper()
	if found := await[[]string](p, "a page", `[...document.querySelectorAll("[data-injected]")].map((e) => e.parentNode.outerHTML.slice(0, 300))`); len(found) > 0 {
		p.t.Errorf("%s runs typed markup: %q", p.Path(), found)
	}
	return p
}

// Check fails the test if axe-core has a serious or critical finding on the page,
// if the page is wider than a phone, or if it is not Inert. Name is that of its screenshots.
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
	p.screenshot(name + "-phone")
	p.resize(desktopWidth, desktopHeight)
	return p.settle()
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
