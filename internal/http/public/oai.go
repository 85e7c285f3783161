package public

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/annali-cris/annali/domain/config"
	"github.com/annali-cris/annali/internal/operations/catalogue"
)

// This file is OAI-PMH 2.0: https://www.openarchives.org/OAI/openarchivesprotocol.html

const (
	oaiNamespace = "http://www.openarchives.org/OAI/2.0/"
	dcPrefix     = "oai_dc"
	cerifPrefix  = "oai_cerif_openaire_v1_2"
	// harvestPage is the most records in one answer.
	harvestPage = 100
)

// sets are OpenAIRE's nine, with the start of their records' keys. Annali has no records of the first three.
var sets = [][2]string{{"publications", "Publications/"}, {"products", "Products/"}, {"patents", "Patents/"},
	{"persons", catalogue.Persons}, {"orgunits", catalogue.OrgUnits}, {"projects", catalogue.Projects},
	{"funding", catalogue.Fundings}, {"events", catalogue.Events}, {"equipments", catalogue.Equipments}}

const setPrefix = "openaire_cris_"

func setOf(key string) string {
	for _, set := range sets {
		if strings.HasPrefix(key, set[1]) {
			return setPrefix + set[0]
		}
	}
	return ""
}

// protocolError is an answer, and no fault.
type protocolError struct{ code, message string }

func (e protocolError) Error() string { return e.message }

func badArgument(format string, args ...any) error {
	return protocolError{"badArgument", fmt.Sprintf(format, args...)}
}

var (
	errNoRecords = protocolError{"noRecordsMatch", "No record matches."}
	errBadToken  = protocolError{"badResumptionToken", "This resumption token was not given by this repository."}
	errNoFormat  = protocolError{"cannotDisseminateFormat", "ListMetadataFormats says which formats there are."}
)

type verb struct {
	required, optional []string
	resumes            bool
	answer             func(*visit, context.Context, *element) error
}

var verbs = map[string]verb{
	"Identify":            {answer: (*visit).identify},
	"ListMetadataFormats": {optional: []string{"identifier"}, answer: (*visit).listFormats},
	"ListSets":            {resumes: true, answer: (*visit).listSets},
	"GetRecord":           {required: []string{"identifier", "metadataPrefix"}, answer: (*visit).getRecord},
	"ListIdentifiers":     {[]string{"metadataPrefix"}, []string{"from", "until", "set"}, true, (*visit).listRecords},
	"ListRecords":         {[]string{"metadataPrefix"}, []string{"from", "until", "set"}, true, (*visit).listRecords},
}

// shapes are those that the protocol's schema gives the arguments. An answer repeats them, and must be valid.
var shapes = map[string]*regexp.Regexp{
	"metadataPrefix":  regexp.MustCompile(`^[\w.!~*'()-]+$`),
	"set":             regexp.MustCompile(`^[\w.!~*'()-]+(:[\w.!~*'()-]+)*$`),
	"identifier":      regexp.MustCompile(`^[a-zA-Z][a-zA-Z0-9+.-]*:[\w.!~*'();?:@&=+$,-]([\w.!~*'();/?:@&=+$,-]|%[0-9a-fA-F]{2})*$|^[\w.-]+$`),
	"from":            regexp.MustCompile(`^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\dZ)?$`),
	"until":           regexp.MustCompile(`^\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\dZ)?$`),
	"resumptionToken": regexp.MustCompile(`.`),
}

func (v *visit) oai(ctx context.Context) error {
	now, err := v.Now(ctx)
	if err != nil {
		return err
	}
	request, answer := leaf("request", v.base+"/oai"), tree(v.r.Form.Get("verb"))
	asked, err := verbOf(v.r.Form)
	if v.unreadable {
		err = badArgument("The arguments are too long, or are not URL-encoded UTF-8.")
	}
	if err == nil {
		err = asked.answer(v, ctx, answer)
	}
	refused, isAnswer := errors.AsType[protocolError](err)
	if isAnswer {
		answer = leaf("error", refused.message).with("code", refused.code)
	} else if err != nil {
		return err
	}
	if refused.code != "badVerb" && refused.code != "badArgument" {
		for _, name := range slices.Sorted(maps.Keys(v.r.Form)) {
			request.with(name, v.r.Form.Get(name))
		}
	}
	v.send(http.StatusOK, "text/xml", tree("OAI-PMH", leaf("responseDate", stamp(now)), request, answer).
		in("xmlns", oaiNamespace, oaiNamespace+"OAI-PMH.xsd").document())
	return nil
}

func verbOf(form url.Values) (verb, error) {
	asked, known := verbs[form.Get("verb")]
	if !known || len(form["verb"]) > 1 {
		return asked, protocolError{"badVerb", "Give one of the protocol's six verbs."}
	}
	if asked.resumes && form.Has("resumptionToken") {
		asked.required, asked.optional = []string{"resumptionToken"}, nil
	}
	for name, values := range form {
		if name != "verb" && (!slices.Contains(slices.Concat(asked.required, asked.optional), name) ||
			len(values) != 1 || !shapes[name].MatchString(values[0])) {
			return asked, badArgument("The argument %.40q is repeated, is malformed, or does not go with the others.", name)
		}
	}
	for _, name := range asked.required {
		if !form.Has(name) {
			return asked, badArgument("The argument %q is missing.", name)
		}
	}
	return asked, nil
}

var endOfTime = time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC)

func (v *visit) identify(ctx context.Context, answer *element) error {
	first, _, err := v.Harvest(ctx, catalogue.Harvest{Before: endOfTime, Limit: 1})
	if len(first) == 0 { // the institution always has a record
		return cmp.Or[error](err, catalogue.ErrNotPublic)
	}
	const scheme = oaiNamespace + "oai-identifier"
	identifiers := tree("oai-identifier", leaf("scheme", "oai"), leaf("repositoryIdentifier", v.Repository),
		leaf("delimiter", ":"), leaf("sampleIdentifier", "oai:"+v.Repository+":"+catalogue.Institution))
	answer.add(leaf("repositoryName", v.institution()), leaf("baseURL", v.base+"/oai"), leaf("protocolVersion", "2.0"),
		leaf("adminEmail", cmp.Or(v.Config.Text(config.CatalogueEmail), "postmaster@"+v.Repository)),
		leaf("earliestDatestamp", stamp(first[0].Changed)),
		leaf("deletedRecord", "persistent"), leaf("granularity", "YYYY-MM-DDThh:mm:ssZ"),
		tree("description", identifiers.in("xmlns", scheme, scheme+".xsd")), tree("description", v.service()))
	return nil
}

func (v *visit) identified(ctx context.Context) (catalogue.Dated, error) {
	if parts := strings.SplitN(v.r.Form.Get("identifier"), ":", 3); len(parts) == 3 && parts[0] == "oai" {
		if found, err := v.Record(ctx, parts[1], parts[2]); err != nil {
			return catalogue.Dated{}, err
		} else if len(found) > 0 {
			return found[0], nil
		}
	}
	return catalogue.Dated{}, protocolError{"idDoesNotExist", "There is no such record."}
}

func (v *visit) listFormats(ctx context.Context, answer *element) (err error) {
	record := catalogue.Dated{Key: catalogue.Institution}
	if v.r.Form.Has("identifier") {
		record, err = v.identified(ctx)
	}
	format := func(prefix, schema, namespace string) {
		answer.add(tree("metadataFormat", leaf("metadataPrefix", prefix), leaf("schema", schema), leaf("metadataNamespace", namespace)))
	}
	if format(dcPrefix, dcSchema, dcNamespace); setOf(record.Key) != "" {
		format(cerifPrefix, cerifSchema, cerifNamespace)
	}
	return err
}

func (v *visit) listSets(_ context.Context, answer *element) error {
	if v.r.Form.Has("resumptionToken") {
		return errBadToken
	}
	for _, set := range sets {
		answer.add(tree("set", leaf("setSpec", setPrefix+set[0]), leaf("setName", "OpenAIRE_CRIS_"+set[0])))
	}
	return nil
}

func (v *visit) getRecord(ctx context.Context, answer *element) error {
	record, err := v.identified(ctx)
	prefix := v.r.Form.Get("metadataPrefix")
	if err == nil && prefix != dcPrefix && (prefix != cerifPrefix || setOf(record.Key) == "") {
		err = errNoFormat
	}
	if err == nil {
		answer.add(v.record(record, prefix))
	}
	return err
}

func header(r catalogue.Dated) *element {
	h := tree("header", leaf("identifier", "oai:"+r.Repository+":"+r.Key), leaf("datestamp", stamp(r.Changed)), leaf("setSpec", setOf(r.Key)))
	if r.Content == nil {
		h.with("status", "deleted")
	}
	return h
}

func (v *visit) record(r catalogue.Dated, prefix string) *element {
	switch {
	case r.Content == nil:
		return tree("record", header(r))
	case prefix == dcPrefix:
		return tree("record", header(r), tree("metadata", v.dublinCore(*r.Content)))
	}
	return tree("record", header(r), tree("metadata", cerif(*r.Content).in("xmlns", cerifNamespace, cerifSchema)))
}

// place is where a list has got to. As a resumption token it never expires, and any server takes it.
type place struct {
	Prefix, Set, Key, Repository string
	// After and Before are in microseconds.
	After, Before int64
}

func placeOf(form url.Values) (p place, _ error) {
	if token := form.Get("resumptionToken"); token != "" {
		text, err := base64.RawURLEncoding.DecodeString(token)
		if err != nil || json.Unmarshal(text, &p) != nil || strings.ContainsRune(p.Key+p.Repository, 0) ||
			p.Key == "" || p.Prefix != dcPrefix && p.Prefix != cerifPrefix ||
			min(p.After, p.Before) < 0 || max(p.After, p.Before) > endOfTime.UnixMicro() {
			return p, errBadToken
		}
		return p, nil
	}
	from, until := form.Get("from"), form.Get("until")
	layout, step := time.DateOnly, 24*time.Hour
	if strings.Contains(from+until, "T") {
		layout, step = stampLayout, time.Second
	}
	first, errFrom := time.Parse(layout, cmp.Or(from, time.Time{}.Format(layout)))
	last, errUntil := time.Parse(layout, cmp.Or(until, endOfTime.Add(-step).Format(layout)))
	if errFrom != nil || errUntil != nil || last.Before(first) || first.Year() == 0 {
		return p, badArgument("from and until must be real days, or real times, both written alike, and in that order.")
	}
	return place{Prefix: form.Get("metadataPrefix"), Set: form.Get("set"), After: first.UnixMicro(), Before: last.Add(step).UnixMicro()}, nil
}

func (v *visit) listRecords(ctx context.Context, answer *element) error {
	p, err := placeOf(v.r.Form)
	if err != nil {
		return err
	} else if p.Prefix != dcPrefix && p.Prefix != cerifPrefix {
		return errNoFormat
	}
	h := catalogue.Harvest{After: catalogue.Dated{Key: p.Key, Repository: p.Repository, Changed: time.UnixMicro(p.After)},
		Before: time.UnixMicro(p.Before), Limit: harvestPage}
	for _, set := range sets {
		if p.Set == setPrefix+set[0] || p.Set == "" && p.Prefix == cerifPrefix {
			h.Starts = append(h.Starts, set[1])
		}
	}
	if p.Set != "" && h.Starts == nil {
		return errNoRecords
	}
	found, more, err := v.Harvest(ctx, h)
	if len(found) == 0 {
		return cmp.Or[error](err, errNoRecords)
	}
	for _, r := range found {
		if p.Key, p.Repository, p.After = r.Key, r.Repository, r.Changed.UnixMicro(); answer.XMLName.Local == "ListIdentifiers" {
			answer.add(header(r))
		} else {
			answer.add(v.record(r, p.Prefix))
		}
	}
	if more {
		token, _ := json.Marshal(p) // it is plain data
		answer.add(leaf("resumptionToken", base64.RawURLEncoding.EncodeToString(token)))
	} else if v.r.Form.Has("resumptionToken") {
		answer.add(tree("resumptionToken"))
	}
	return nil
}
