# Research contracts with companies. An owner drafts one and the department approves it; above 50,000 euros
# the legal office and the director must both sign first. docs/tutorial.md walks through it.
#
#   annali flow check examples/contract.yaml
#   annali flow publish examples/contract.yaml --user admin

dictionary: contractType
label: {en: Types of contract, it: Tipologie di contratto}
values:
  research:    {en: Commissioned research, it: Ricerca commissionata}
  consultancy: {en: Consultancy, it: Consulenza}
---
kind: contract
code: ctr
label: {en: Contract, it: Contratto}

tabs:
  general:
    label: {en: Contract, it: Contratto}
    holds: [type, description, protocolNumber, company, project, startDate, endDate, instalment, total, justification,
            owner, internalOrganizationUnit]
  files:
    label: {en: Files and history, it: Allegati e storico}
    holds: attachment
    shows: [log, versions]

attributes:
  protocolNumber: {type: text, unique: true, search: true, label: {en: Protocol number, it: Numero di protocollo}}
  company:        {type: text, label: {en: Company, it: Azienda}}
  project:        {type: item, kinds: project, label: {en: Project, it: Progetto}}
  total:          {type: decimal, money: true, computed: "instalment.sum(i, i.amount)", label: {en: Total, it: Totale}}
  justification:  {type: long, label: {en: Justification, it: Motivazione}}

elements:
  instalment:
    label: {en: Instalments, it: Rate}
    fields:
      name:   {type: text, required: true, label: {en: For, it: Per}}
      amount: {type: decimal, money: true, required: true, label: {en: Amount, it: Importo}}
---
flow: contract-flow
kind: contract
label: {en: Contracts, it: Contratti}

actors:
  - helpdesk
  - department
  - legalOffice: {roles: legalOffice, label: {en: Legal office, it: Ufficio legale}}
  - director:    {roles: director, label: {en: Director, it: Direttore}}
  - owner

shared:
  tabs: [general, files]
  complete:
    - required: [type, description, protocolNumber, company, startDate, endDate, element:owner, element:internalOrganizationUnit]
    - assert: "endDate >= startDate + days(365)"
      if: 'type == "research" && has(startDate) && has(endDate)'
      field: endDate
      message: {en: Commissioned research lasts at least a year., it: Una ricerca commissionata dura almeno un anno.}
    - {if: "total > 100000", check: [required: justification]}
  logAndMail: [wfActionLogicTransitionLogger, wfActionLogicEnterMailSender]

onStart: [wfStartLogicYearFromStartDate, wfStartLogicIdentifier]

states:
  draft:
    label: {en: Draft, it: Bozza}
    forward: {en: Send back, it: Rimanda indietro}
    permissions:
      helpdesk:   {can: crwd, to: review, tabs: $tabs}
      department: {can: crwd, to: review, tabs: $tabs}
      owner:      {can: crwd, to: review, tabs: $tabs}
    checks:
      all:
        enter: transitionCommentValidator
    onEnter: $logAndMail

  review:
    label: {en: In review, it: In verifica}
    forward: {en: Send for review, it: Invia in verifica}
    due: 14
    permissions:
      helpdesk: {can: rw, to: draft, tabs: $tabs}
      department:
        can: rw
        tabs: $tabs
        to:
          - draft
          - state: approved
            if: "total <= 50000"
            message: {en: "Above 50,000 euros a contract needs two signatures.", it: "Oltre 50.000 euro un contratto richiede due firme."}
          - state: signing
            if: "total > 50000"
            message: {en: "Up to 50,000 euros the department approves alone.", it: "Fino a 50.000 euro il dipartimento approva da solo."}
      owner: {can: r, tabs: $tabs}
    checks:
      all:
        save, enter: $complete
    onEnter: $logAndMail

  signing:
    label: {en: To be signed, it: Alla firma}
    forward: {en: Send for signing, it: Invia alla firma}
    signOffs: [legalOffice, director]
    due: 30
    permissions:
      helpdesk:    {can: r, to: review, tabs: $tabs}
      department:  {can: rw, to: [approved, review], tabs: $tabs}
      legalOffice: {can: r, to: draft, tabs: $tabs}
      director:    {can: r, to: draft, tabs: $tabs}
      owner:       {can: r, tabs: $tabs}
    checks:
      all:
        save, enter: $complete
    onEnter: $logAndMail

  approved:
    label: {en: Approved, it: Approvato}
    forward: {en: Approve, it: Approva}
    approval: true
    permissions:
      helpdesk:    {can: r, to: draft, tabs: $tabs}
      department:  {can: r, to: draft, tabs: $tabs}
      legalOffice: {can: r, tabs: $tabs}
      director:    {can: r, tabs: $tabs}
      owner:       {can: r, tabs: $tabs}
    checks:
      all:
        enter: $complete
    onEnter: [$logAndMail, wfActionLogicVersionize]
