package reactors

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"

	gomail "github.com/wneessen/go-mail"
)

// mailFolder is the data folder, in whose subfolder "mail" messages go when there is no mail server.
type mailFolder string

// write makes a file that is there whole or not at all. Its name has no user's text, and is the same at every attempt.
func (f mailFolder) write(_ context.Context, d delivery, m *gomail.Msg) error {
	var content bytes.Buffer
	if _, err := m.WriteTo(&content); err != nil {
		return err
	}
	name := d.Event.Time.UTC().Format("20060102T150405Z") + "-" + d.ID.String() + ".eml"
	if err := writeFile(filepath.Join(string(f), "mail"), name, content.Bytes()); err != nil {
		return reject(err.Error())
	}
	return nil
}

func writeFile(folder, name string, content []byte) error {
	if err := os.MkdirAll(folder, 0o700); err != nil {
		return err
	}
	root, err := os.OpenRoot(folder)
	if err != nil {
		return err
	}
	defer root.Close()
	partial := "." + name + ".partial"
	file, err := root.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, root.Remove(partial))
	}
	if err := root.Rename(partial, name); err != nil {
		return err
	}
	directory, err := root.Open(".")
	if err != nil {
		return err
	}
	return errors.Join(directory.Sync(), directory.Close())
}
