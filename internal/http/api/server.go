// Package api is Annali over HTTP: routes, OpenAPI, problems, health and metrics.
// A handler only translates between HTTP and a command or a query.
package api

import (
	"io"
	"net/http"
	"strconv"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/annali-cris/annali/internal/http/auth"
	"github.com/annali-cris/annali/internal/http/edge"
)

// prefix starts the path of every route that needs a token.
const prefix = "/api/v1"

// Options shape a server.
type Options struct {
	Version string
	// Auth says whose a token is.
	Auth *auth.Authenticator
	// Pages, if set, gets every request that is not the API's.
	Pages http.Handler
	// Stopping is closed when the server begins to shut down.
	Stopping <-chan struct{}
}

type server struct {
	*edge.Services
	auth    *auth.Authenticator
	api     huma.API
	mux     *http.ServeMux
	metrics *metrics
	pages   http.Handler
}

// New returns the handler of the whole server. It must run inside a share.Gate.
func New(a *edge.Services, options Options) http.Handler {
	s := newServer(a, options)
	return s.observed(s.guarded(http.HandlerFunc(s.dispatch)))
}

// Document returns what /openapi.json describes.
func Document(a *edge.Services) *huma.OpenAPI { return newServer(a, Options{}).api.OpenAPI() }

func newServer(a *edge.Services, options Options) *server {
	s := &server{Services: a, auth: options.Auth, mux: http.NewServeMux(), metrics: newMetrics(), pages: options.Pages}
	s.api = humago.New(s.mux, openAPIConfig(options.Version))

	s.itemRoutes()
	s.dailyRoutes()
	s.bulkRoutes()
	s.outsideRoutes()
	s.listRoutes()
	s.savedListRoutes()
	s.historyRoutes()
	s.feedRoutes(options.Stopping)
	s.attachmentRoutes()
	s.auditRoutes()
	s.deliveryRoutes()
	s.localityRoutes()
	s.importRoutes()
	s.exportRoutes()
	s.registryRoutes()
	s.configurationRoutes()
	s.definitionRoutes()

	s.operatorRoutes()

	return s
}

func openAPIConfig(version string) huma.Config {
	config := huma.DefaultConfig("Annali", version)
	config.Info.Description = "Approval flows of research projects, laboratories and public-engagement initiatives, " +
		"on a dated registry of units, people and roles."
	config.DocsPath, config.SchemasPath, config.CreateHooks = "", "", nil
	config.Components.SecuritySchemes = map[string]*huma.SecurityScheme{"token": {Type: "http", Scheme: "bearer"}}
	config.Security = []map[string][]string{{"token": {}}}
	describeItemTypes(config.Components.Schemas)
	format := huma.Format{
		Marshal:   writeJSON,
		Unmarshal: func(data []byte, v any) error { return json.Unmarshal(data, v, decodingOf(v)) },
	}
	config.Transformers = []huma.Transformer{measure}
	config.Formats = map[string]huma.Format{"application/json": format, "json": format}
	return config
}

// encoded is an answer's JSON.
type encoded []byte

func encodeJSON(v any) (encoded, error) {
	if done, ok := v.(encoded); ok {
		return done, nil
	}
	data, err := json.Marshal(v, json.Deterministic(true), jsontext.AllowInvalidUTF8(true))
	return append(data, '\n'), err
}

// measure encodes an answer before its status is sent, so that it goes with a length and not in chunks.
func measure(ctx huma.Context, _ string, v any) (any, error) {
	data, err := encodeJSON(v)
	if err == nil {
		ctx.SetHeader("Content-Length", strconv.Itoa(len(data)))
	}
	return data, err
}

func writeJSON(w io.Writer, v any) error {
	data, err := encodeJSON(v)
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}
