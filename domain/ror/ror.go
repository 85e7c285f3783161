// Package ror has the identifiers and the records of the Research Organization Registry.
package ror

import (
	"regexp"
	"strconv"
	"strings"
)

// Organisation is one record.
type Organisation struct {
	ROR       string `json:"ror" doc:"As in https://ror.org/0001fmy77."`
	Name      string `json:"name"`
	Country   string `json:"country" doc:"Its two letters of ISO 3166."`
	Status    string `json:"status" enum:"active,inactive,withdrawn"`
	Successor string `json:"successor,omitzero" doc:"Present if it has exactly one."`
	// Names are all that it goes by, apart from its Acronyms.
	Names    []string `json:"names"`
	Acronyms []string `json:"acronyms"`
}

var shape = regexp.MustCompile(`^(?:(?:https?://)?(?:www\.)?ror\.org/)?(0[0-9a-hjkmnp-tv-z]{6})([0-9]{2})/?$`)

// Parse returns an id as ROR writes it, given with or without its address. It returns "" if the shape or the check digits are wrong.
func Parse(text string) string {
	parts := shape.FindStringSubmatch(strings.ToLower(strings.TrimSpace(text)))
	if parts == nil {
		return ""
	}
	number := 0
	for _, digit := range parts[1] {
		number = number*32 + strings.IndexRune("0123456789abcdefghjkmnpqrstvwxyz", digit) // Crockford's base 32
	}
	if check, _ := strconv.Atoi(parts[2]); check != 98-number*100%97 { // ISO 7064 MOD 97-10
		return ""
	}
	return "https://ror.org/" + parts[1] + parts[2]
}
