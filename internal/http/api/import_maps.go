package api

import (
	"context"
	"io"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/annali-cris/annali/domain/refusal"
	"github.com/annali-cris/annali/internal/files/importmap"
	"github.com/annali-cris/annali/internal/files/layout"
	"github.com/annali-cris/annali/internal/files/savedmaps"
	"github.com/annali-cris/annali/readmodels"
)

// MapPath names a saved map.
type MapPath struct {
	Map string `path:"map" doc:"Its name or its id."`
}

type mapReply struct {
	ContentType string `header:"Content-Type"`
	Body        []byte
}

func (s *server) importMapRoutes(operation func(id, method, path, summary string, status int) huma.Operation) {
	query(s, operation("listImportMaps", http.MethodGet, "/import-maps", "List the caller's saved maps, and the shared ones", http.StatusOK),
		func(ctx context.Context, c *call, in *readmodels.Paging) (*reply[readmodels.Page[savedmaps.SavedMap]], error) {
			all, err := s.Maps.All(ctx, c.User)
			if err != nil {
				return nil, err
			}
			return answer(readmodels.PageOf("maps", all, *in, func(m savedmaps.SavedMap) string { return m.Name + " " + m.ID.String() }))
		})

	yaml := map[string]*huma.MediaType{"application/yaml": {Schema: &huma.Schema{Type: "string"}}}
	get := operation("getImportMap", http.MethodGet, "/import-maps/{map}", "Download a saved map", http.StatusOK)
	get.Responses = map[string]*huma.Response{"200": {Description: "The map.", Content: yaml}}
	query(s, get, func(ctx context.Context, c *call, in *MapPath) (*mapReply, error) {
		text, err := s.Maps.YAML(ctx, c.User, in.Map, "")
		return &mapReply{"application/yaml", text}, err
	})

	save := operation("saveImportMap", http.MethodPut, "/import-maps/{map}", "Save a map, in place of the caller's own of that name", http.StatusOK)
	save.RequestBody = &huma.RequestBody{Required: true, Content: yaml}
	command(s, save, func(ctx context.Context, c *call, in *struct {
		Name    string `path:"map"`
		Subject string `query:"subject" default:"items" enum:"items,units,people,roles,dictionary"`
		Shared  bool   `query:"shared" doc:"Let every user read it and use it."`
	}) (*reply[savedmaps.SavedMap], error) {
		text, err := io.ReadAll(io.LimitReader(c.Request.Body, importmap.MaxBytes+1))
		if err != nil {
			return nil, refusal.New(refusal.Unreadable, "The upload was cut short.", "Il caricamento si è interrotto.")
		}
		m, err := importmap.Parse(text)
		if err != nil {
			return nil, err
		}
		return answer(s.Maps.Save(ctx, c.User, c.Caller, savedmaps.SavedMap{Name: in.Name, Subject: layout.Subject(in.Subject), Shared: in.Shared}, m))
	})

	command(s, operation("deleteImportMap", http.MethodDelete, "/import-maps/{map}", "Delete a saved map", http.StatusNoContent),
		func(ctx context.Context, c *call, in *MapPath) (*struct{}, error) {
			return &struct{}{}, s.Maps.Delete(ctx, c.User, c.Caller, in.Map)
		})
}
