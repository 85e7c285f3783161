package importer

import (
	"os"

	"github.com/go-json-experiment/json"

	"github.com/annali-cris/annali/internal/files/tabular"
	"github.com/annali-cris/annali/internal/storage/atomicfile"
)

// spoolMemory is how much of a spool stays in memory before it goes to disk.
const spoolMemory = 1 << 20

// spool holds the rows that wait for a later row of their item. In a file sorted by partner, that is most of them.
type spool struct {
	file *os.File
	// written counts the bytes in the file, and recent has those that follow.
	written int64
	recent  []byte
}

// spooled is where a row lies in a spool.
type spooled struct{ at, size int64 }

func (s *spool) put(row tabular.Row) (_ spooled, err error) {
	if len(s.recent) > spoolMemory {
		if s.file == nil {
			if s.file, err = atomicfile.Scratch(); err != nil {
				return spooled{}, err
			}
		}
		if _, err := s.file.Write(s.recent); err != nil {
			return spooled{}, err
		}
		s.written, s.recent = s.written+int64(len(s.recent)), s.recent[:0]
	}
	data, err := json.Marshal(row, json.OmitZeroStructFields(true))
	place := spooled{s.written + int64(len(s.recent)), int64(len(data))}
	s.recent = append(s.recent, data...)
	return place, err
}

func (s *spool) get(place spooled) (row tabular.Row, err error) {
	data := make([]byte, place.size)
	if place.at >= s.written {
		copy(data, s.recent[place.at-s.written:])
	} else if _, err := s.file.ReadAt(data, place.at); err != nil {
		return row, err
	}
	err = json.Unmarshal(data, &row)
	return row, err
}

func (s *spool) close() {
	if s.file != nil {
		s.file.Close()
	}
}
