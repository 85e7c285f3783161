#!/usr/bin/env bash
# Tells a personnel system of the sites that were opened, changed or closed since the last run. Run it each night:
#
#   ANNALI_URL=https://annali.example.org ANNALI_TOKEN=… sites-for-personnel.sh position.txt > sites.csv
#
# The token is that of an account with the role DEVELOPER. Each line is a site as it now is, so a
# run that is repeated after a failure does no harm. The position is kept only once all is written.
# A site's number stays the same when its code is corrected.
set -euo pipefail

position_file=$1
# The token goes by standard input, since other users of the machine can read a command line. A 429 or a 503 is tried again.
get() { curl -fsS --retry 5 -H @- "$ANNALI_URL/api/v1/$1" <<<"Authorization: Bearer $ANNALI_TOKEN"; }

position=$(cat "$position_file" 2>/dev/null || echo 0)
units=
while :; do
	page=$(get "feed?area=registry&after=$position")
	units+=$(jq -r '.items[] | select(.type | test("^registry.unit-(created|changed|closed|reopened)")) | .data.unit' <<<"$page")$'\n'
	position=$(jq -r .next <<<"$page")
	[ "$(jq .more <<<"$page")" = true ] || break
done

echo number,code,name,opened,closed
for unit in $(sort -u <<<"$units"); do
	get "registry/units/$unit" | jq -r 'select(.type == "mainSite" or .type == "secondarySite") | [.number, .code, .name, .opened, .closed] | @csv'
done | sort -n
echo "$position" >"$position_file"
