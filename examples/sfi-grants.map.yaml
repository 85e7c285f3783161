# Brings Science Foundation Ireland's open data on grant commitments in as legacy projects:
#
#   annali import items sfi-grants.csv --map examples/sfi-grants.map.yaml --user helpdesk
flow: project-centralized-bis-flow

columns:
  Proposal ID: sourceIdentifier
  Proposal Title: description
  Start Date: startDate
  End Date: endDate
  Revised Total Commitment: globalContribution
  Funder Name: grantor.name
  Programme Name: grantor.programme
  Sub-programme Name: call
  Research Body: partner.name

ignore: [Supplement, Crossref Funder Registry ID]

constants:
  state: operative
  legacy: true
  type: national
  currency: EUR
  partner.role: sole
