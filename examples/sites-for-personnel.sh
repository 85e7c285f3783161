#!/usr/bin/env bash
# Tells a personnel system of the sites that were opened, changed or closed since the last run. Run it each night:
#
#   ANNALI_URL=https://annali.example.org ANNALI_TOKEN=… sites-for-personnel.sh position.txt > sites.csv
#
# The token is that of an account with the role DEVELOPER. Each line is a site as it now is, so a
# run that is repeated after a failure does no harm. The position is kept only once all is written.
set -euo pipefail

position_file=$1
get() { curl -fsS -H "Authorization: Bearer $ANNALI_TOKEN" "$ANNALI_URL/api/v1/$1"; }

position=$(cat "$position_file" 2>/dev/null || echo 0)
units=
while :; do
	page=$(get "feed?area=registry&after=$position")
	units+=$(jq -r '.items[] | select(.type | test("^registry.unit-(created|changed|closed|reopened)")) | .data.unit' <<<"$page")$'\n'
	position=$(jq -r .next <<<"$page")
	[ "$(jq .more <<<"$page")" = true ] || break
done

echo code,name,opened,closed
for unit in $(sort -u <<<"$units"); do
	get "registry/units/$unit" | jq -r 'select(.type == "mainSite" or .type == "secondarySite") | [.code, .name, .opened, .closed] | @csv'
done | sort
echo "$position" >"$position_file"
