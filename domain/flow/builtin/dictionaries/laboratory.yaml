dictionary: laboratoryType
label: {en: Types of laboratory, it: Tipologie di laboratorio}
values:
  research: {en: Research laboratory, it: Laboratorio di ricerca}
  teaching: {en: Teaching laboratory, it: Laboratorio didattico}
  service:  {en: Service laboratory, it: Laboratorio di servizio}
