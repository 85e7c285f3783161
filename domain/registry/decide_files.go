package registry

import (
	"slices"

	"github.com/google/uuid"

	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/refusal"
)

const maxFiles = 100

// Folder names the record that a file is attached to: a unit, or else an assignment.
type Folder struct{ Unit, Assignment string }

// folder returns the files of a record that the caller may change, and an event addressed to it.
func (d *Draft) folder(of Folder) (FileAttached, []event.File, error) {
	if of.Unit != "" {
		unit, err := d.managedUnit(of.Unit)
		if err != nil {
			return FileAttached{}, nil, err
		}
		return FileAttached{Unit: unit.ID}, unit.Files, nil
	}
	a, err := d.managedAssignment(of.Assignment)
	if err != nil {
		return FileAttached{}, nil, err
	}
	return FileAttached{Assignment: a.ID}, a.Files, nil
}

// MayAttach checks the right to attach a file, so that its content need not be read first.
func (d *Draft) MayAttach(to Folder) error {
	_, _, err := d.folder(to)
	return err
}

// AttachFile adds a file to a record, and returns that record. The same content again changes nothing.
func (d *Draft) AttachFile(to Folder, file event.File) (uuid.UUID, error) {
	attached, files, err := d.folder(to)
	if err != nil {
		return uuid.Nil, err
	}
	if _, has := FileWith(files, file.SHA256); !has {
		if len(files) >= maxFiles {
			return uuid.Nil, refusal.Fail(refusal.Model, "file", "A record has at most %d attachments.", "Un record ha al massimo %d allegati.", maxFiles)
		}
		attached.File = file
		d.emit(attached)
	}
	return RecordOf(attached), nil
}

// RemoveFile takes a file off a record, and returns that record. The file stays in its past.
func (d *Draft) RemoveFile(from Folder, sha256 string) (uuid.UUID, error) {
	attached, files, err := d.folder(from)
	if err != nil {
		return uuid.Nil, err
	}
	if _, has := FileWith(files, sha256); !has {
		return uuid.Nil, NoSuchFile()
	}
	d.emit(FileRemoved{Unit: attached.Unit, Assignment: attached.Assignment, SHA256: sha256})
	return RecordOf(attached), nil
}

// FileWith returns the file with a hash, if it is among these.
func FileWith(files []event.File, sha256 string) (event.File, bool) {
	if i := slices.IndexFunc(files, func(file event.File) bool { return file.SHA256 == sha256 }); i >= 0 {
		return files[i], true
	}
	return event.File{}, false
}

// NoSuchFile is the refusal of a request about an attachment that is absent or not visible.
func NoSuchFile() error {
	return refusal.New(refusal.NotFound, "There is no such attachment.", "Questo allegato non esiste.")
}
