package api

import (
	"context"

	"github.com/danielgtaylor/huma/v2"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/annali-cris/annali/internal/operations/audit"
	"github.com/annali-cris/annali/readmodels"
)

// AuditKey is the public key of the log's checkpoints.
type AuditKey struct {
	Key string `json:"key" doc:"As 'annali audit verify --key' takes it."`
}

func (s *server) auditRoutes() {
	operation := func(id, path, summary string) huma.Operation {
		return huma.Operation{OperationID: id, Path: "/audit" + path, Summary: summary, Tags: []string{"Proof"}, Metadata: unhurried}
	}
	query(s, operation("getCheckpoint", "/checkpoint", "Read the whole log again and sign it; for auditors and administrators"),
		func(ctx context.Context, c *call, _ *struct{}) (*reply[audit.Checkpoint], error) {
			return answer(s.Audit.Checkpoint(ctx, c.User))
		})

	query(s, operation("getAuditKey", "/key", "Read the public key of checkpoints and bundles"),
		func(ctx context.Context, _ *call, _ *struct{}) (*reply[AuditKey], error) {
			key, err := s.Audit.PublicKey(ctx)
			return answer(AuditKey{Key: key.String()}, err)
		})

	query(s, operation("getBundle", "/bundles/{item}", "Read an item's stored events with their inclusion proofs; for auditors"),
		func(ctx context.Context, c *call, in *struct{ ItemPath }) (*reply[audit.Bundle], error) {
			return answer(s.Audit.Bundle(ctx, c.User, in.Item))
		})

	query(s, operation("listTimestamps", "/timestamps", "List the checkpoints that an authority has dated, newest first; for auditors and administrators"),
		func(ctx context.Context, c *call, in *readmodels.Paging) (*reply[readmodels.Page[audit.Timestamp]], error) {
			return answer(s.Audit.Timestamps(ctx, c.User, *in))
		})
	query(s, operation("getPack", "/packs/{item}", "Download a ZIP for an inspector, in the language of Accept-Language; for auditors"),
		func(ctx context.Context, c *call, in *struct{ ItemPath }) (*huma.StreamResponse, error) {
			prepared, err := s.Packs.Prepare(ctx, c.User, c.Language, in.Item)
			return &huma.StreamResponse{Body: func(huma.Context) { s.SendPack(ctx, c.Response, c.Request, prepared) }}, err
		})
	s.auditorRoutes()
	flag := func(name, help string, is func() bool) prometheus.Collector {
		return prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 {
			if is() {
				return 1
			}
			return 0
		})
	}
	s.metrics.MustRegister(
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "annali_audit_signed_events", Help: "Events under the last checkpoint that this server signed."},
			func() float64 { return float64(s.Audit.Signed()) }),
		flag("annali_audit_refusing", "1 while this server refuses to sign, over a contradiction or a wrong key.", s.Audit.Refusing),
		flag("annali_audit_undated", "1 while the timestamp authority gives no timestamp.", s.Audit.Undated))
}
