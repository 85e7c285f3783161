dictionary: publicEngagementType
label: {en: Types of initiative, it: Tipologie di iniziativa}
values:
  culturalEvent:          {en: Cultural event, it: Evento culturale}
  publication:            {en: Publication for the general public, it: Pubblicazione divulgativa}
  broadcast:              {en: Radio or television programme, it: Trasmissione radiofonica o televisiva}
  researchSharing:        {en: Sharing research with the public, it: Condivisione della ricerca}
  health:                 {en: Health protection, it: Tutela della salute}
  schools:                {en: Work with schools, it: Attività con le scuole}
  policyMaking:           {en: Policy making, it: Programmi di pubblico interesse}
  urbanDevelopment:       {en: Urban and local development, it: Sviluppo urbano e del territorio}
  participatoryDemocracy: {en: Participatory democracy, it: Democrazia partecipativa}
  coProduction:           {en: Co-production of knowledge, it: Co-produzione di conoscenza}
  other:                  {en: Other, it: Altro}
---
dictionary: geographicalImpact
label: {en: Geographical reach, it: Dimensione geografica}
values:
  local:         {en: Local, it: Locale}
  regional:      {en: Regional, it: Regionale}
  national:      {en: National, it: Nazionale}
  international: {en: International, it: Internazionale}
---
dictionary: involvementType
label: {en: Roles of the institution, it: Ruoli dell'ateneo}
values:
  organizer:   {en: Organiser, it: Organizzatore}
  coOrganizer: {en: Co-organiser, it: Co-organizzatore}
  participant: {en: Participant, it: Partecipante}
---
dictionary: periodicity
label: {en: Frequencies, it: Periodicità}
values:
  weekly:  {en: Weekly, it: Settimanale}
  monthly: {en: Monthly, it: Mensile}
  yearly:  {en: Yearly, it: Annuale}
  other:   {en: Other, it: Altra}
---
dictionary: activityRecipient
label: {en: Intended audiences, it: Destinatari}
values:
  citizens:     {en: Citizens, it: Cittadini}
  schools:      {en: Schools, it: Scuole}
  businesses:   {en: Businesses, it: Imprese}
  publicBodies: {en: Public bodies, it: Enti pubblici}
  thirdSector:  {en: Third sector, it: Terzo settore}
  other:        {en: Other, it: Altro}
---
dictionary: publicInvolved
label: {en: Audiences reached, it: Pubblico coinvolto}
values:
  citizens:     {en: Citizens, it: Cittadini}
  schools:      {en: Schools, it: Scuole}
  businesses:   {en: Businesses, it: Imprese}
  publicBodies: {en: Public bodies, it: Enti pubblici}
  thirdSector:  {en: Third sector, it: Terzo settore}
  other:        {en: Other, it: Altro}
---
dictionary: evaluationTool
label: {en: Evaluation tools, it: Strumenti di valutazione}
values:
  questionnaire:   {en: Questionnaire, it: Questionario}
  interview:       {en: Interview, it: Intervista}
  attendanceCount: {en: Attendance count, it: Conteggio delle presenze}
  webAnalytics:    {en: Web analytics, it: Statistiche web}
  other:           {en: Other, it: Altro}
---
dictionary: impactIndicators
label: {en: Impact indicators, it: Indicatori di impatto}
values:
  participants:  {en: Participants, it: Partecipanti}
  webVisits:     {en: Website visits, it: Visite al sito web}
  mediaMentions: {en: Mentions in the media, it: Citazioni nei media}
  copies:        {en: Copies distributed, it: Copie distribuite}
  other:         {en: Other, it: Altro}
---
dictionary: rmCustomClassification
label: {en: The institution's classification, it: Classificazione di ateneo}
values:
  general: {en: General, it: Generale}
