# The demo's own flow. No built-in one asks for signatures.
dictionary: agreementType
label: {en: Types of agreement, it: Tipologie di convenzione}
values:
  framework: {en: Framework agreement, it: Convenzione quadro}
---
kind: agreement
code: cnv
label: {en: Agreement, it: Convenzione}
tabs:
  general:
    label: {en: Agreement, it: Convenzione}
    holds: [type, description, startDate, endDate, owner, internalOrganizationUnit, attachment]
    shows: [log, versions]
---
flow: agreement-flow
kind: agreement
label: {en: Agreements, it: Convenzioni}
actors: [helpdesk, researchDivision, accountancy, department, owner]
shared:
  logAndMail: [wfActionLogicTransitionLogger, wfActionLogicEnterMailSender]
onStart: [wfStartLogicYearFromStartDate, wfStartLogicIdentifier]
states:
  draft:
    label: {en: Draft, it: Bozza}
    forward: {en: Send back, it: Rimanda indietro}
    permissions:
      helpdesk:   {can: crwd, to: signing, tabs: general}
      department: {can: crwd, to: signing, tabs: general}
      owner:      {can: crwd, to: signing, tabs: general}
    onEnter: $logAndMail
  signing:
    label: {en: To be signed, it: Alla firma}
    forward: {en: Send for signing, it: Invia alla firma}
    signOffs: [researchDivision, accountancy]
    due: 30
    permissions:
      helpdesk:         {can: r, to: draft, tabs: general}
      researchDivision: {can: r, to: draft, tabs: general}
      accountancy:      {can: r, to: draft, tabs: general}
      department:       {can: rw, to: [approved, draft], tabs: general}
      owner:            {can: r, tabs: general}
    checks:
      all:
        enter: {required: [type, description, startDate, element:owner, element:internalOrganizationUnit]}
    onEnter: $logAndMail
  approved:
    label: {en: In force, it: In vigore}
    forward: {en: Approve, it: Approva}
    approval: true
    permissions:
      helpdesk:         {can: r, to: draft, tabs: general}
      researchDivision: {can: r, tabs: general}
      accountancy:      {can: r, tabs: general}
      department:       {can: r, tabs: general}
      owner:            {can: r, tabs: general}
    onEnter: [$logAndMail, wfActionLogicVersionize]
