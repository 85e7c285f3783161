package api

import (
	"regexp"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/annali-cris/annali/domain/world"
	"github.com/annali-cris/annali/readmodels"
)

// recordPaths matches the routes of one record of the registry or the configuration, and those below them.
var recordPaths = regexp.MustCompile(`^` + prefix + `(?:(/registry/(?:units|people|assignments|places|unit-types|hierarchies|contexts|roles)|` +
	`/settings|/labels)/\{(\w+)\}(.*)|(/dictionaries)/\{name\}/values(?:/\{code\})?|(/registry/people)|` +
	`/flows|/(?:flows|kinds|dictionaries)/\{name\}(?:/yaml)?)$`)

// versioning is how a route takes part in ETag and If-Match.
type versioning struct {
	sort, parameter string
	// reads says that it answers with the record itself.
	reads bool
}

func versioningOf(op *huma.Operation, isCommand bool) (v versioning) {
	switch found := recordPaths.FindStringSubmatch(op.Path); {
	case found == nil:
		return v
	case found[1] != "":
		v = versioning{sort: found[1], parameter: found[2], reads: found[3] == ""}
	case found[4] != "":
		v = versioning{sort: found[4], parameter: "name", reads: true}
	case found[5] != "": // the body says whom an upsert is about
		v = versioning{sort: found[5]}
	default:
		v = versioning{sort: "/flows", reads: true}
	}
	if isCommand {
		op.Parameters = append(op.Parameters, &huma.Param{Name: "If-Match", In: "header", Schema: &huma.Schema{Type: "string"},
			Description: "The record's ETag. If it has changed since, the answer is 412 and nothing is stored."})
	}
	return v
}

// apply tags a query's answer, or makes a command depend on its If-Match.
func (v versioning) apply(c *call, isCommand bool) {
	if v.sort == "" {
		return
	}
	c.record = readmodels.Record{Sort: v.sort, Name: c.Request.PathValue(v.parameter), Code: c.Request.PathValue("code")}
	if header := c.Request.Header.Get("If-Match"); isCommand && header != "" {
		c.Caller.Expect = func(w world.World) error { return c.record.Expect(tagsOf(header)...)(w) }
	}
	if query := c.Request.URL.Query(); !isCommand && v.reads && !query.Has("knownAt") && !query.Has("version") {
		c.tag(c.User.World, c.record)
	}
}

// tag gives the answer the ETag of a record, as a query saw it or a command left it.
func (c *call) tag(w world.World, record readmodels.Record) {
	if version := record.Version(w); version != "" && !c.Caller.DryRun {
		c.etag = `"` + version + `"`
	}
}

// tagsOf reads If-Match. A weak tag counts, because a proxy that compresses makes a tag weak.
func tagsOf(header string) (tags []string) {
	for tag := range strings.SplitSeq(header, ",") {
		if tag = strings.TrimSpace(tag); tag != "" {
			tags = append(tags, strings.Trim(strings.TrimPrefix(tag, "W/"), `"`))
		}
	}
	return tags
}
