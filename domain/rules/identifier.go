package rules

import (
	"cmp"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

// Series is the identifiers that differ only in their number.
type Series struct {
	Prefix, Suffix string
	// Digits is the width to which the number is padded with zeros.
	Digits int
}

// Identifier returns the series' identifier with that number.
func (s Series) Identifier(number int64) string {
	return fmt.Sprintf("%s%0*d%s", s.Prefix, s.Digits, number, s.Suffix)
}

var numberPlaceholder = regexp.MustCompile(`\{number(?::(\d+))?\}`)

func (c *Context) series(year int) Series {
	pattern := strings.ReplaceAll(c.User.Config.Text(c.kindSetting("identifier.pattern")), "{year}", strconv.Itoa(year))
	at := numberPlaceholder.FindStringSubmatchIndex(pattern)
	if at == nil {
		return Series{Prefix: pattern}
	}
	series := Series{Prefix: pattern[:at[0]], Suffix: pattern[at[1]:]}
	if at[2] >= 0 {
		series.Digits, _ = strconv.Atoi(pattern[at[2]:at[3]])
	}
	return series
}

func giveIdentifier(c *Context, _ []string) {
	c.Item.Identifier = c.Outside.Identifier(c.series(cmp.Or(c.Item.Year, c.User.Today.Year())))
}

// renewIdentifier keeps an identifier whose pattern has no year, since a new one would say nothing new.
func renewIdentifier(c *Context, _ []string) {
	if !c.creating() && !c.Before.SentToAccounting && c.Item.Year != c.Before.Year && c.series(c.Item.Year) != c.series(c.Before.Year) {
		giveIdentifier(c, nil)
	}
}
