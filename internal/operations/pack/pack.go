// Package pack makes and checks what an inspector with no account is handed: an archive with a page
// that tells one item's story, the item's attachments, and the bundle that proves its events.
package pack

import (
	"archive/zip"
	"context"
	"io"
	"regexp"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/domain/words"
	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/internal/journal"
	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/internal/storage/attachments"
	"github.com/annali-cris/annali/readmodels"
)

// The files of a pack, beside its attachments.
const (
	pageFile   = "index.html"
	bundleFile = "bundle.json"
	sealFile   = "seal.txt"
)

// Service makes packs.
type Service struct {
	Audit       *audit.Log
	Reader      *readmodels.Reader
	Journal     *journal.Journal
	Attachments *attachments.Store
}

// Pack is ready to be written. Only its attachments are still to be read.
type Pack struct {
	store      *attachments.Store
	bundle     audit.Bundle
	identifier string
	made       time.Time
	page       []byte
	seal       string
}

// Prepare gathers an item's story, for a user who may have its bundle.
func (s Service) Prepare(ctx context.Context, user world.User, l lang.Language, reference string) (*Pack, error) {
	bundle, err := s.Audit.BundleToSeal(ctx, user, reference)
	if err != nil {
		return nil, err
	}
	// The bundle has the events of other servers too, so the story must.
	head, err := s.Journal.Store.Head(ctx)
	if err == nil {
		err = s.Journal.Reach(ctx, head)
	}
	if err == nil {
		user.World, err = s.Journal.World(ctx)
	}
	if err != nil {
		return nil, err
	}
	told, err := s.tell(ctx, audit.AsAuditor(user), l, bundle)
	if err != nil {
		return nil, err
	}
	p := &Pack{store: s.Attachments, bundle: bundle.Bundle, identifier: told.Identifier, made: user.Now}
	if p.page, err = told.render(); err == nil {
		p.seal, err = bundle.Seal(p.page)
	}
	return p, err
}

var unsafe = regexp.MustCompile(`[^A-Za-z0-9.-]+`)

// FileName returns a name for the archive.
func (p *Pack) FileName() string {
	return "pack-" + unsafe.ReplaceAllString(p.identifier, "_") + ".zip"
}

// attached is an attachment and where the archive has it.
type attached struct {
	event.File
	Path string
}

// attachedIn returns each file that a bundle's events name, once. Its path has only characters that every system takes.
func attachedIn(b audit.Bundle) (all []attached) {
	const longestName = 80
	seen := map[string]bool{}
	for _, e := range b.Events {
		for _, file := range audit.FilesOf(e.Recorded()) {
			name := unsafe.ReplaceAllString(words.Fold(file.Name), "_")
			if path := "attachments/" + words.Cut(file.SHA256, 12) + "-" + name[max(0, len(name)-longestName):]; !seen[path] {
				all, seen[path] = append(all, attached{file, path}), true
			}
		}
	}
	return all
}

// Write streams the archive.
func (p *Pack) Write(ctx context.Context, to io.Writer) error {
	archive := zip.NewWriter(to)
	add := func(name string, write func(io.Writer) error) error {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: name, Method: zip.Deflate, Modified: p.made})
		if err != nil {
			return err
		}
		return write(w)
	}
	bundle, err := json.Marshal(p.bundle, jsontext.WithIndent("  "))
	for _, file := range []struct {
		name    string
		content []byte
	}{{pageFile, p.page}, {bundleFile, bundle}, {sealFile, []byte(p.seal)}} {
		if err == nil {
			err = add(file.name, func(w io.Writer) error { _, err := w.Write(file.content); return err })
		}
	}
	for _, file := range attachedIn(p.bundle) {
		if err == nil {
			err = add(file.Path, func(w io.Writer) error { return p.copy(ctx, w, file.SHA256) })
		}
	}
	if err != nil {
		return err
	}
	return archive.Close()
}

func (p *Pack) copy(ctx context.Context, to io.Writer, sha256 string) error {
	content, err := p.store.Open(ctx, sha256)
	if err != nil {
		return err
	}
	defer content.Close()
	_, err = io.Copy(to, content)
	return err
}
