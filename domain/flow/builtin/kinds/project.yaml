kind: project
code: prj
label: {en: Project, it: Progetto}

cerif: project
public: [type, acronym, abstract, startDate, endDate, cup, call, owner, contributor, internalOrganizationUnit,
         grantor, grantor.organisation, grantor.programme, partner, partner.organisation, partner.country, partner.role, partner.self,
         keyword, ercKeyword, sustainableDevelopmentGoal, academicField, publication.title, publication.doi, publication.year, link]

tabs:
  form1:
    label: {en: General data, it: Dati generali}
    holds: [type, description, acronym, abstract, cup, externalDmsIdentifier, researchNature, visibleOnPortal, sourceIdentifier, legacy]
  form2:
    label: {en: Dates, it: Date}
    holds: [proposalStartDate, startDate, endDate, durationInMonth, expenditureStartDate, expenditureEndDate, extension]
  form3:
    label: {en: People and units, it: Soggetti Interni}
    holds: [owner, contributor, administrativeOwner, internalOrganizationUnit]
  form4:
    label: {en: Partners, it: Partner}
    holds: partner
  form5:
    label: {en: Ethics committee, it: Comitato Etico}
    holds: [ethicsRequired, ethicsOpinion]
  form6:
    label: {en: Funding, it: Finanziamento}
    holds: [call, grantor, currency, requestedGlobalCost, requestedGlobalContribution, globalCost, globalContribution,
            internalCost, internalContribution, internalCofinancing]
  form7:
    label: {en: Evaluation, it: Valutazione}
    holds: [evaluationScore, evaluationThreshold, evaluationDate, evaluationNotes]
  form8:
    label: {en: Keywords, it: Parole chiave}
    holds: [keyword, ercKeyword, sustainableDevelopmentGoal, academicField]
  form9:
    label: {en: Publications and links, it: Pubblicazioni & Collegamenti}
    holds: [publication, link]
  form10:
    label: {en: Attachments and transition log, it: Allegati & Log Transizioni}
    holds: attachment
    shows: log
  formOwner:
    label: {en: Scientific data, it: Dati scientifici}
    holds: [abstract, keyword, ercKeyword, sustainableDevelopmentGoal, publication, attachment, owner, contributor]

attributes:
  cup:
    type: text
    search: true
    label: {en: CUP (public project code), it: CUP (codice unico di progetto)}
    pattern: "[A-Za-z0-9]{15}"
    hint: {en: 15 letters or digits, it: 15 lettere o cifre}
  externalDmsIdentifier:       {type: text, search: true, label: {en: File number in the records system, it: Identificativo del fascicolo documentale}}
  researchNature:              {dictionary: researchNature, label: {en: Nature of the research, it: Natura della ricerca}}
  legacy:                      {type: bool, default: false, setBy: helpdesk, label: {en: Legacy project, it: Progetto pregresso}}
  proposalStartDate:           {type: date, label: {en: Proposal date, it: Data della proposta}}
  durationInMonth:             {type: int, label: {en: Duration in months, it: Durata in mesi}}
  expenditureStartDate:        {type: date, label: {en: Start of eligible expenditure, it: Inizio ammissibilità delle spese}}
  expenditureEndDate:          {type: date, label: {en: End of eligible expenditure, it: Fine ammissibilità delle spese}}
  ethicsRequired:              {type: bool, label: {en: Needs an ethics opinion, it: Richiede un parere etico}}
  call:                        {type: text, search: true, label: {en: Call, it: Bando}}
  currency:                    {dictionary: currency, label: {en: Currency, it: Valuta}}
  requestedGlobalCost:         {type: decimal, money: true, label: {en: Total cost proposed, it: Costo totale proposto}}
  requestedGlobalContribution: {type: decimal, money: true, label: {en: Total contribution requested, it: Contributo totale richiesto}}
  globalCost:                  {type: decimal, money: true, label: {en: Total cost, it: Costo totale}}
  globalContribution:          {type: decimal, money: true, label: {en: Total contribution, it: Contributo totale}}
  internalCost:                {type: decimal, money: true, label: {en: Cost to the institution, it: Costo per l'ateneo}}
  internalContribution:        {type: decimal, money: true, label: {en: Contribution to the institution, it: Contributo all'ateneo}}
  internalCofinancing:         {type: decimal, money: true, label: {en: Co-financing by the institution, it: Cofinanziamento dell'ateneo}}
  evaluationScore:             {type: decimal, label: {en: Score, it: Punteggio}}
  evaluationThreshold:         {type: decimal, label: {en: Threshold for funding, it: Soglia di finanziamento}}
  evaluationDate:              {type: date, label: {en: Date of the evaluation, it: Data della valutazione}}
  evaluationNotes:             {type: long, label: {en: Notes on the evaluation, it: Note sulla valutazione}}

elements:
  extension:
    label: {en: Extensions, it: Proroghe}
    fields:
      endDate:    {type: date, label: {en: New end date, it: Nuova data di fine}}
      approvedOn: {type: date, label: {en: Approved on, it: Approvata il}}
      reason:     {type: text, label: {en: Reason, it: Motivazione}}
  partner:
    label: {en: Partners, it: Partner}
    fields:
      name:         {type: text, search: true, label: {en: Name, it: Denominazione}}
      country:      {type: text, label: {en: Country, it: Paese}}
      role:         {dictionary: partnerRole, label: {en: Role, it: Ruolo}}
      self:         {type: bool, label: {en: This institution, it: Questo ateneo}}
      cost:         {type: decimal, money: true, label: {en: Cost, it: Costo}}
      contribution: {type: decimal, money: true, label: {en: Contribution, it: Contributo}}
      organisation: &organisation {type: text, organisation: true, label: {en: Organisation in ROR, it: Organizzazione in ROR}}
  ethicsOpinion:
    label: {en: Ethics opinions, it: Pareri etici}
    fields:
      committee: {type: text, label: {en: Committee, it: Comitato}}
      date:      {type: date, label: {en: Date, it: Data}}
      outcome:   {type: text, label: {en: Outcome, it: Esito}}
      protocol:  {type: text, label: {en: Reference number, it: Numero di protocollo}}
  grantor:
    label: {en: Funders, it: Enti finanziatori}
    fields:
      name:      {type: text, search: true, label: {en: Name, it: Denominazione}}
      programme: {type: text, search: true, label: {en: Programme, it: Programma}}
      quota:     {type: decimal, money: true, label: {en: Share, it: Quota}}
      organisation: *organisation
  academicField:
    label: {en: Academic fields, it: Settori scientifico-disciplinari}
    fields:
      value: {type: text, required: true, label: {en: Field, it: Settore}}
  publication:
    label: {en: Publications, it: Pubblicazioni}
    fields:
      doi:   {type: text, search: true, label: DOI}
      title: {type: text, label: {en: Title, it: Titolo}}
      year:  {type: int, label: {en: Year, it: Anno}}
