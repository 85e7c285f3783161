dictionary: projectType
label: {en: Types of project, it: Tipologie di progetto}
values:
  european: {en: European, it: Europeo}
  national: {en: National, it: Nazionale}
  regional: {en: Regional, it: Regionale}
  private:  {en: Privately funded, it: Finanziato da privati}
  internal: {en: Internal, it: Di ateneo}
  other:    {en: Other, it: Altro}
---
dictionary: researchNature
label: {en: Nature of the research, it: Natura della ricerca}
values:
  basic:                   {en: Basic research, it: Ricerca di base}
  applied:                 {en: Applied research, it: Ricerca applicata}
  experimentalDevelopment: {en: Experimental development, it: Sviluppo sperimentale}
---
dictionary: partnerRole
label: {en: Roles of partners, it: Ruoli dei partner}
values:
  coordinator: {en: Coordinator, it: Coordinatore}
  partner:     {en: Partner, it: Partner}
  sole:        {en: Sole beneficiary, it: Beneficiario unico}
