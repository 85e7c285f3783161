package api

import (
	"context"
	"errors"
	"io"
	"mime"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/annali-cris/annali/domain/engine"
	"github.com/annali-cris/annali/domain/event"
	"github.com/annali-cris/annali/domain/item"
	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/storage/attachments"
	"github.com/annali-cris/annali/readmodels"
)

// maxFormFieldBytes bounds the text fields of an upload's form, together.
const maxFormFieldBytes = 64 << 10

// fileBody describes to OpenAPI the body that receiveFile reads.
var fileBody = &huma.RequestBody{
	Required:    true,
	Description: "The file's bytes, with its name in the query; or a multipart form whose part 'file' is the file.",
	Content: map[string]*huma.MediaType{
		"*/*":                 {Schema: &huma.Schema{Type: "string", Format: "binary"}},
		"multipart/form-data": {Schema: &huma.Schema{Type: "object", Properties: map[string]*huma.Schema{"file": {Type: "string", Format: "binary"}}}},
	},
}

func (s *server) attachmentRoutes() {
	upload := itemOperation("attachToItem", http.MethodPost, "/items/{item}/attachments", "Upload a file to an item; a save like any other", http.StatusOK)
	upload.Metadata, upload.RequestBody = unhurried, fileBody
	command(s, upload, func(ctx context.Context, c *call, in *struct {
		ItemTarget
		Name        string `query:"name" doc:"The file's name. Required unless a form gives it."`
		Category    string `query:"category"`
		Description string `query:"description"`
		Element     string `query:"element" doc:"The element or attribute that takes the file, if the kind has several."`
		As          string `query:"as" doc:"The actor to act as."`
	}) (*itemReply, error) {
		fields := map[string]*string{"category": &in.Category, "description": &in.Description, "element": &in.Element, "as": &in.As}
		uploads := s.Attachments.Begin()
		outcome, err := s.Commands.AttachToItem(ctx, c.Caller, in.target(), func(keep bool) (engine.Attachment, error) {
			file, err := receiveFile(ctx, c, uploads, in.Name, fields, keep)
			attachment := engine.Attachment{File: file, As: in.As, Holder: in.Element, Fields: item.Values{}}
			for _, name := range []string{"category", "description"} {
				if *fields[name] != "" {
					attachment.Fields[name] = item.Text(*fields[name])
				}
			}
			return attachment, err
		})
		attachments.Settle(ctx, uploads, outcome.Events, err)
		return s.changed(ctx, c, outcome, err)
	})

	download := itemOperation("downloadAttachment", http.MethodGet, "/items/{item}/attachments/{row}",
		"Download a file that an item has or once had", http.StatusOK)
	download.Metadata = unhurried
	query(s, download, func(ctx context.Context, c *call, in *struct {
		ItemPath
		Row      string `path:"row" doc:"The id of the row, or the name of a file attribute."`
		Revision string `query:"revision" doc:"The file that the row had right after that event."`
	}) (*huma.StreamResponse, error) {
		moment, err := readmodels.ParseMoment(c.User.World, in.Revision, "")
		if err != nil {
			return nil, err
		}
		file, err := s.Reader.Attachment(ctx, c.User, in.Item, in.Row, moment)
		if err != nil {
			return nil, err
		}
		return s.sendFile(ctx, c, file)
	})
}

// receiveFile reads an upload, and stores its content if keep is true. A form's other parts go to the fields of their names.
func receiveFile(ctx context.Context, c *call, uploads *attachments.Uploads,
	name string, fields map[string]*string, keep bool,
) (file event.File, err error) {
	if c.Request.ContentLength > attachments.MaxBytes+2*maxFormFieldBytes {
		return file, attachments.ErrTooLarge
	}
	receive := func(name, mediaType string, content io.Reader) (event.File, error) {
		if keep {
			return uploads.Put(ctx, name, mediaType, content)
		}
		return attachments.Describe(name, mediaType, content)
	}
	mediaType, _, _ := mime.ParseMediaType(c.Request.Header.Get("Content-Type"))
	switch mediaType {
	case "multipart/form-data":
	case "application/x-www-form-urlencoded": // what curl says of any body
		return receive(name, "", c.Request.Body)
	default:
		return receive(name, mediaType, c.Request.Body)
	}

	unreadable := refusal.New(refusal.Unreadable, "The multipart form cannot be read.", "Il modulo multipart non è leggibile.")
	form, err := c.Request.MultipartReader()
	if err != nil {
		return file, unreadable
	}
	for room := int64(maxFormFieldBytes); ; {
		part, err := form.NextPart()
		switch {
		case errors.Is(err, io.EOF) && file.SHA256 != "":
			return file, nil
		case errors.Is(err, io.EOF):
			return file, required("file", "")
		case err != nil:
			return file, unreadable
		case part.FormName() == "file" && file.SHA256 == "":
			if name == "" {
				name = part.FileName()
			}
			if file, err = receive(name, part.Header.Get("Content-Type"), part); err != nil {
				return file, err
			}
			continue
		case fields[part.FormName()] == nil:
			return file, refusal.Fail(refusal.Model, "file", "The form may hold one file, and no part named %.60q beside it.",
				"Il modulo può contenere un solo file, e nessuna parte di nome %.60q accanto a esso.", part.FormName())
		}
		text, err := io.ReadAll(io.LimitReader(part, room))
		if room -= int64(len(text)) + 256; err != nil || room <= 0 || !isText(string(text)) {
			return file, unreadable
		}
		*fields[part.FormName()] = string(text)
	}
}

// sendFile streams a stored file as a download.
func (s *server) sendFile(ctx context.Context, c *call, file event.File) (*huma.StreamResponse, error) {
	content, err := s.Attachments.Open(ctx, file.SHA256)
	if err != nil {
		return nil, err
	}
	return &huma.StreamResponse{Body: func(huma.Context) { s.SendFile(c.Response, c.Request, c.User.ID, file, content) }}, nil
}
