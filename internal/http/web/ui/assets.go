package ui

import (
	"crypto/sha256"
	"embed"
	"fmt"
	"io/fs"
	"net/http"
)

//go:embed assets
var files embed.FS

// asset is all the files with one ending, joined in the order of their names.
// Its path holds a hash of its content, so a browser may keep it for good.
type asset struct {
	path, mediaType string
	content         []byte
}

var (
	stylesheet = bundle("css", "text/css; charset=utf-8")
	script     = bundle("js", "text/javascript; charset=utf-8")
	icon       = bundle("svg", "image/svg+xml")
)

func bundle(ending, mediaType string) asset {
	var content []byte
	names, _ := fs.Glob(files, "assets/*."+ending) // the pattern is well formed
	for _, name := range names {
		part, _ := files.ReadFile(name) // it was just listed
		content = append(content, part...)
	}
	sum := sha256.Sum256(content)
	return asset{path: fmt.Sprintf("/assets/annali-%x.%s", sum[:6], ending), mediaType: mediaType, content: content}
}

// ServeAssets adds the routes of the stylesheet, the script and the icon.
func ServeAssets(mux *http.ServeMux) {
	for _, a := range []asset{stylesheet, script, icon} {
		mux.HandleFunc("GET "+a.path, func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", a.mediaType)
			w.Header().Set("Cache-Control", "public, max-age=31536000, immutable")
			_, _ = w.Write(a.content) // a client that has left cannot be told
		})
	}
}
