package audit

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/sigstore/timestamp-authority/v2/pkg/verification"

	"github.com/annali-cris/annali/domain/lang"
	"github.com/annali-cris/annali/internal/eventstore"
)

// slack allows for an event that was on its way while a checkpoint was signed and dated, and for clocks that differ.
const slack = 5 * time.Minute

// Authorities are the certificates to which a timestamp must lead.
type Authorities []*x509.Certificate

// ParseAuthorities reads certificates in PEM, or in DER.
func ParseAuthorities(file []byte) (roots Authorities, _ error) {
	if roots, err := x509.ParseCertificates(file); err == nil && len(roots) > 0 {
		return roots, nil
	}
	for block, rest := pem.Decode(asUTF8(file)); block != nil; block, rest = pem.Decode(rest) {
		if certificate, err := x509.ParseCertificate(block.Bytes); err == nil {
			roots = append(roots, certificate)
		}
	}
	if len(roots) == 0 {
		return nil, errors.New("it holds no certificate, in PEM or DER")
	}
	return roots, nil
}

// Date returns the time that an authority's response gives to a checkpoint.
func (roots Authorities) Date(c Checkpoint, response []byte) (time.Time, error) {
	token, err := verification.VerifyTimestampResponse(response, strings.NewReader(c.Note), verification.VerifyOpts{Roots: roots})
	if err != nil {
		return time.Time{}, err
	}
	return token.Time.UTC(), nil
}

// Dated returns the installation's timestamped checkpoints, for Verify, and a finding for each whose timestamp does not hold.
func (l *Log) Dated(ctx context.Context, key PublicKey, roots Authorities) (dated []Named, findings []Finding, _ error) {
	var stored Timestamp
	rows, _ := l.pool.Query(ctx, `SELECT events, at, note, response FROM annali.audit_timestamps ORDER BY events`) // ForEachRow has the error
	if _, err := pgx.ForEachRow(rows, []any{&stored.Events, &stored.At, &stored.Note, &stored.Response}, func() error {
		c, err := key.OpenCheckpoint([]byte(stored.Note))
		var at time.Time
		if err == nil {
			at, err = roots.Date(c, stored.Response)
		}
		if err == nil && (c.Events != stored.Events || at.Sub(stored.At).Abs() >= time.Microsecond) {
			err = errors.New("annali.audit_timestamps gives it another time or number of events")
		}
		if err == nil {
			dated = append(dated, Named{Checkpoint: c, At: at, Source: lang.F("the timestamp of %s", "la marca temporale del %s", at.Format(time.RFC3339))})
		} else if len(findings) < maxFindings {
			findings = append(findings, Finding{BadTimestamp, lang.F("The timestamp of the checkpoint of %d events does not hold: %.300s",
				"La marca temporale del checkpoint di %d eventi non è valida: %.300s", stored.Events, err.Error())})
		}
		return nil
	}); err != nil {
		return nil, nil, fmt.Errorf("read the timestamps: %w", err)
	}
	return dated, findings, nil
}

// Dating is what the timestamps show of the events' times.
type Dating struct {
	Timestamps int
	// Events counts those under a timestamp, and Last is the time of the last one.
	Events int64
	Last   time.Time
	// LongestWait is the most by which an event's time lies before its first timestamp: that much of it is the installation's word.
	LongestWait time.Duration
}

// dater holds the events' times against the dated checkpoints, as the events go by.
type dater struct {
	report *Report
	// ahead are those that the events have not passed yet, and passed the last that they have.
	ahead  []Named
	passed Named
	count  int64
}

func newDater(report *Report, checkpoints []Named) *dater {
	d := &dater{report: report, ahead: slices.DeleteFunc(slices.Clone(checkpoints), func(c Named) bool { return c.At.IsZero() })}
	if report.Timestamps = len(d.ahead); len(d.ahead) > 0 {
		last := d.ahead[len(d.ahead)-1]
		report.Dating.Events, report.Last = last.Events, last.At
	}
	return d
}

func (d *dater) add(e eventstore.Recorded) {
	for d.count++; len(d.ahead) > 0 && d.ahead[0].Events < d.count; d.ahead = d.ahead[1:] {
		d.passed = d.ahead[0]
	}
	if e.Time.Before(d.passed.At.Add(-slack)) {
		d.report.add(Misdated, "The log dates %s at %s, but it was not there yet at %s.", "Il registro data la %s al %s, ma non c'era ancora il %s.",
			placeOf(e), e.Time.UTC().Format(time.RFC3339), d.passed.At.Format(time.RFC3339))
	}
	if len(d.ahead) == 0 {
		return
	}
	if d.report.LongestWait = max(d.report.LongestWait, d.ahead[0].At.Sub(e.Time)); e.Time.After(d.ahead[0].At.Add(slack)) {
		d.report.add(Misdated, "The log dates %s at %s, but it was already there at %s.", "Il registro data la %s al %s, ma c'era già il %s.",
			placeOf(e), e.Time.UTC().Format(time.RFC3339), d.ahead[0].At.Format(time.RFC3339))
	}
}
