kind: publicEngagement
code: pen
label: {en: Public-engagement initiative, it: Iniziativa di public engagement}

cerif: event
public: [type, abstract, startDate, endDate, location, url, owner, contributor, internalOrganizationUnit,
         activityRecipient, scientificAreasInvolved, ercKeyword, sustainableDevelopmentGoal, link]

tabs:
  form1:
    label: {en: General data, it: Dati generali}
    holds: [type, description, abstract, institutionalInitiative, secondaryCategory, visibleOnPortal, sourceIdentifier]
  form2:
    label: {en: Date and place, it: Data e luogo}
    holds: [startDate, endDate, oneDayOnlyEvent, knownEndDate, periodicEvent, periodicity, numTotalDay, location, url, geographicalImpact]
  form3:
    label: {en: People and units, it: Referenti}
    holds: [owner, contributor, internalRepresentative, internalOrganizationUnit, involvementType]
  form4:
    label: {en: Aims, it: Obiettivi}
    holds: [targetDescription, estimatedImpact, evaluationEnable, totalBudget,
            activityRecipient, evaluationTool, publicInvolved, impactIndicators, financing]
  form5:
    label: {en: Classifications, it: Classificazioni}
    holds: [scientificAreasInvolved, ercKeyword, sustainableDevelopmentGoal, rmCustomClassification, suardInitiative]
  form6:
    label: {en: Links, it: Collegamenti}
    holds: link
  form7:
    label: {en: Attachments and transition log, it: Allegati e Log Transizioni}
    holds: attachment
    shows: log
  form9:
    label: {en: Versions, it: Versioni}
    shows: versions

attributes:
  institutionalInitiative: {type: bool, label: {en: Institutional initiative, it: Iniziativa istituzionale}}
  oneDayOnlyEvent:         {type: bool, label: {en: One-day event, it: Evento di un solo giorno}}
  knownEndDate:            {type: bool, label: {en: End date known, it: Data di fine nota}}
  periodicEvent:           {type: bool, label: {en: Recurring event, it: Evento periodico}}
  periodicity:             {dictionary: periodicity, label: {en: Frequency, it: Periodicità}}
  numTotalDay:             {type: int, label: {en: Number of days, it: Numero di giornate}}
  geographicalImpact:      {dictionary: geographicalImpact, label: {en: Geographical reach, it: Dimensione geografica}}
  involvementType:         {dictionary: involvementType, label: {en: Role of the institution, it: Ruolo dell'ateneo}}
  targetDescription:       {type: long, label: {en: Aims, it: Obiettivi}}
  estimatedImpact:         {type: long, label: {en: Estimated impact, it: Impatto stimato}}
  evaluationEnable:        {type: bool, label: {en: Results are evaluated, it: È prevista una valutazione}}
  totalBudget:             {type: decimal, money: true, label: {en: Total budget, it: Budget complessivo}}

elements:
  secondaryCategory:       {dictionary: publicEngagementType, label: {en: Secondary categories, it: Categorie secondarie}}
  activityRecipient:       {dictionary: activityRecipient, label: {en: Intended audience, it: Destinatari}}
  evaluationTool:          {dictionary: evaluationTool, label: {en: Evaluation tools, it: Strumenti di valutazione}}
  scientificAreasInvolved: {dictionary: scientificAreasInvolved, label: {en: Scientific areas, it: Aree scientifiche coinvolte}}
  rmCustomClassification:  {dictionary: rmCustomClassification, label: {en: The institution's classification, it: Classificazione di ateneo}}
  publicInvolved:
    label: {en: Audience reached, it: Pubblico coinvolto}
    fields:
      value:              {dictionary: publicInvolved, label: {en: Audience, it: Pubblico}}
      count:              {type: int, label: {en: Number of people, it: Numero di persone}}
      specificOtherValue: {type: text, label: {en: Other audience, it: Altro pubblico}}
  impactIndicators:
    label: {en: Impact indicators, it: Indicatori di impatto}
    fields:
      value:  {dictionary: impactIndicators, label: {en: Indicator, it: Indicatore}}
      amount: {type: decimal, label: {en: Amount, it: Quantità}}
  financing:
    label: {en: Funding, it: Finanziamenti}
    fields:
      source: {type: text, label: {en: Source, it: Fonte}}
      amount: {type: decimal, money: true, label: {en: Amount, it: Importo}}
  suardInitiative:
    label: {en: Put forward for the national report (SUA-RD), it: Selezione per la SUA-RD}
    fields:
      unit: {type: unit, required: true, label: {en: Unit, it: Struttura}}
      year: {type: int, label: {en: Year, it: Anno}}
