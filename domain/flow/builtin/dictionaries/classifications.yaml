dictionary: scientificAreasInvolved
label: {en: CUN scientific areas, it: Aree scientifiche CUN}
values:
  "01": {en: Mathematics and computer science, it: Scienze matematiche e informatiche}
  "02": {en: Physics, it: Scienze fisiche}
  "03": {en: Chemistry, it: Scienze chimiche}
  "04": {en: Earth sciences, it: Scienze della terra}
  "05": {en: Biology, it: Scienze biologiche}
  "06": {en: Medicine, it: Scienze mediche}
  "07": {en: Agricultural and veterinary sciences, it: Scienze agrarie e veterinarie}
  "08": {en: Civil engineering and architecture, it: Ingegneria civile e architettura}
  "09": {en: Industrial and information engineering, it: Ingegneria industriale e dell'informazione}
  "10": {en: "Antiquities, philology, literature and art history", it: "Scienze dell'antichità, filologico-letterarie e storico-artistiche"}
  "11": {en: "History, philosophy, education and psychology", it: "Scienze storiche, filosofiche, pedagogiche e psicologiche"}
  "12": {en: Law, it: Scienze giuridiche}
  "13": {en: Economics and statistics, it: Scienze economiche e statistiche}
  "14": {en: Political and social sciences, it: Scienze politiche e sociali}
---
dictionary: ercKeyword
label: {en: ERC panels, it: Settori ERC}
values:
  PE1:  {en: Mathematics, it: Matematica}
  PE2:  {en: Fundamental constituents of matter, it: Costituenti fondamentali della materia}
  PE3:  {en: Condensed matter physics, it: Fisica della materia condensata}
  PE4:  {en: Physical and analytical chemical sciences, it: Chimica fisica e analitica}
  PE5:  {en: Synthetic chemistry and materials, it: Chimica di sintesi e materiali}
  PE6:  {en: Computer science and informatics, it: Informatica}
  PE7:  {en: Systems and communication engineering, it: Ingegneria dei sistemi e delle comunicazioni}
  PE8:  {en: Products and processes engineering, it: Ingegneria dei prodotti e dei processi}
  PE9:  {en: Universe sciences, it: Scienze dell'universo}
  PE10: {en: Earth system science, it: Scienze del sistema Terra}
  PE11: {en: Materials engineering, it: Ingegneria dei materiali}
  LS1:  {en: Molecules of life, it: Molecole della vita}
  LS2:  {en: Integrative biology, it: Biologia integrativa}
  LS3:  {en: "Cell biology, development, stem cells and regeneration", it: "Biologia cellulare, sviluppo, cellule staminali e rigenerazione"}
  LS4:  {en: "Physiology in health, disease and ageing", it: "Fisiologia in salute, malattia e invecchiamento"}
  LS5:  {en: Neuroscience and disorders of the nervous system, it: Neuroscienze e disturbi del sistema nervoso}
  LS6:  {en: "Immunity, infection and immunotherapy", it: "Immunità, infezioni e immunoterapia"}
  LS7:  {en: "Prevention, diagnosis and treatment of human diseases", it: "Prevenzione, diagnosi e cura delle malattie umane"}
  LS8:  {en: "Environmental biology, ecology and evolution", it: "Biologia ambientale, ecologia ed evoluzione"}
  LS9:  {en: Biotechnology and biosystems engineering, it: Biotecnologie e ingegneria dei biosistemi}
  SH1:  {en: "Individuals, markets and organisations", it: "Individui, mercati e organizzazioni"}
  SH2:  {en: "Institutions, governance and legal systems", it: "Istituzioni, governo e sistemi giuridici"}
  SH3:  {en: The social world and its interactions, it: Il mondo sociale e le sue interazioni}
  SH4:  {en: The human mind and its complexity, it: La mente umana e la sua complessità}
  SH5:  {en: Texts and concepts, it: Testi e concetti}
  SH6:  {en: The study of the human past, it: Lo studio del passato umano}
  SH7:  {en: "Human mobility, environment and space", it: "Mobilità umana, ambiente e spazio"}
  SH8:  {en: Studies of cultures and arts, it: Studi delle culture e delle arti}
---
dictionary: sustainableDevelopmentGoal
label: {en: Sustainable development goals, it: Obiettivi di sviluppo sostenibile}
values:
  "1":  {en: No poverty, it: Sconfiggere la povertà}
  "2":  {en: Zero hunger, it: Sconfiggere la fame}
  "3":  {en: Good health and well-being, it: Salute e benessere}
  "4":  {en: Quality education, it: Istruzione di qualità}
  "5":  {en: Gender equality, it: Parità di genere}
  "6":  {en: Clean water and sanitation, it: Acqua pulita e servizi igienico-sanitari}
  "7":  {en: Affordable and clean energy, it: Energia pulita e accessibile}
  "8":  {en: Decent work and economic growth, it: Lavoro dignitoso e crescita economica}
  "9":  {en: "Industry, innovation and infrastructure", it: "Imprese, innovazione e infrastrutture"}
  "10": {en: Reduced inequalities, it: Ridurre le disuguaglianze}
  "11": {en: Sustainable cities and communities, it: Città e comunità sostenibili}
  "12": {en: Responsible consumption and production, it: Consumo e produzione responsabili}
  "13": {en: Climate action, it: Lotta contro il cambiamento climatico}
  "14": {en: Life below water, it: Vita sott'acqua}
  "15": {en: Life on land, it: Vita sulla Terra}
  "16": {en: "Peace, justice and strong institutions", it: "Pace, giustizia e istituzioni solide"}
  "17": {en: Partnerships for the goals, it: Partnership per gli obiettivi}
