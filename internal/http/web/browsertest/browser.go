// Package browsertest drives the pages in a real Chromium, as a user would: by the text of
// labels and buttons. A package that uses it calls Main from its TestMain.
//
// ANNALI_CHROMIUM names the browser if it is not on the PATH. With ANNALI_SCREENSHOTS set to a
// folder, every page that Check looks at is saved there, at desktop and at phone width.
package browsertest

import (
	"context"
	"os"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/annali-cris/annali/internal/testing/pgtest"
)

// patience is how long anything may take on a loaded machine before a test gives up.
const patience = 30 * time.Second

// The sizes of the window.
const (
	desktopWidth, desktopHeight = 1280, 800
	phoneWidth, phoneHeight     = 360, 740
)

// browser is the package's one Chromium.
var browser = sync.OnceValues(func() (context.Context, error) {
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.DisableGPU,
		chromedp.Flag("disable-background-networking", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("disable-quic", true), chromedp.Flag("accept-lang", "en-GB"), chromedp.WSURLReadTimeout(patience))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	if path := os.Getenv("ANNALI_CHROMIUM"); path != "" {
		options = append(options, chromedp.ExecPath(path))
	}
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, _ = chromedp.NewContext(ctx)
	stopBrowser = stop
	return ctx, chromedp.Do(ctx)
})

var stopBrowser = func() {}

// Main is pgtest.Main for a package that uses the browser.
func Main(m *testing.M) {
	pgtest.Main(runner{m})
}

type runner struct{ *testing.M }

func (r runner) Run() int {
	defer func() { stopBrowser() }()
	return r.M.Run()
}

// Open returns a tab with no cookies on a server's address. It fails the test if a script throws or the content policy is broken.
func Open(t *testing.T, url string) *Page {
	t.Helper()
	root, err := browser()
	if err != nil {
		t.Fatalf("start Chromium (install it, or name it in ANNALI_CHROMIUM): %v", err)
	}
	return open(t, url, root, chromedp.WithNewBrowserContext())
}

// NewTab returns another tab with the same cookies.
func (p *Page) NewTab() *Page {
	p.t.Helper()
	return open(p.t, p.url, p.ctx)
}

func open(t *testing.T, url string, parent context.Context, options ...chromedp.ContextOption) *Page {
	t.Helper()
	ctx, closeTab := chromedp.NewContext(parent, append(options, chromedp.WithNewWindow(true))...)
	t.Cleanup(closeTab)
	if err := chromedp.Do(ctx, chromedp.EmulateViewport(desktopWidth, desktopHeight)); err != nil {
		t.Fatal(err)
	}
	p := &Page{t: t, ctx: ctx, url: url}
	_, err := chromedp.Call(ctx, page.AddScriptToEvaluateOnNewDocument, page.AddScriptToEvaluateOnNewDocumentParams{Source: probe})
	p.must(err)
	// Questions such as "leave this page?" are answered with yes.
	dialogs := chromedp.Events(ctx, page.JavascriptDialogOpening)
	go func() {
		for _, err := range dialogs {
			if err != nil {
				return
			}
			_, _ = chromedp.Call(ctx, page.HandleJavaScriptDialog, page.HandleJavaScriptDialogParams{Accept: true}) // the tab may be closing
		}
	}()
	return p
}
