package pack

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"

	"github.com/annali-cris/annali/internal/operations/audit"
)

// maxFile bounds what is read into memory of a pack's page or bundle.
const maxFile = 1 << 30

// Verify checks a pack, as an archive or unpacked, with the public key alone: its bundle, its page and every attachment.
func Verify(files fs.FS, key audit.PublicKey) (b audit.Bundle, c audit.Checkpoint, attachments int, err error) {
	content := map[string][]byte{}
	for _, name := range []string{bundleFile, pageFile, sealFile} {
		if err := read(files, name, func(r io.Reader) (err error) {
			content[name], err = io.ReadAll(io.LimitReader(r, maxFile))
			return err
		}); err != nil {
			return b, c, 0, err
		}
	}
	if b, c, err = audit.VerifyBundle(content[bundleFile], key); err != nil {
		return b, c, 0, err
	}
	if err := audit.VerifySeal(content[sealFile], key, b, content[pageFile]); err != nil {
		return b, c, 0, err
	}
	for _, file := range attachedIn(b) {
		sum := sha256.New()
		if err := read(files, file.Path, func(r io.Reader) error { _, err := io.Copy(sum, io.LimitReader(r, file.Size+1)); return err }); err != nil {
			return b, c, 0, err
		}
		if attachments++; hex.EncodeToString(sum.Sum(nil)) != file.SHA256 {
			return b, c, 0, fmt.Errorf("%s is not the file that was attached", file.Path)
		}
	}
	return b, c, attachments, nil
}

func read(files fs.FS, name string, use func(io.Reader) error) error {
	file, err := files.Open(name)
	if err != nil {
		return fmt.Errorf("the pack lacks %s", name)
	}
	defer file.Close()
	if err := use(file); err != nil {
		return fmt.Errorf("read %s: %w", name, err)
	}
	return nil
}
