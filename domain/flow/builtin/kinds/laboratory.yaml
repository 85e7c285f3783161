kind: laboratory
code: lab
label: {en: Laboratory, it: Laboratorio}

cerif: equipment
public: [type, acronym, abstract, services, startDate, endDate, location, url, owner, contributor, internalOrganizationUnit,
         equipment, keyword, ercKeyword, link]

tabs:
  form1:
    label: {en: General information, it: Informazioni generali}
    holds: [type, description, acronym, abstract, startDate, endDate, visibleOnPortal, sourceIdentifier,
            owner, internalRepresentative, contributor, internalOrganizationUnit]
  form2:
    label: {en: Other information, it: Altre informazioni}
    holds: [url, location, services, equipment, keyword, ercKeyword, link]
  form3:
    label: {en: Attachments, it: Allegati}
    holds: attachment
    shows: log
  form4:
    label: {en: Versions, it: Versioni}
    shows: versions

attributes:
  services: {type: long, label: {en: Services offered, it: Servizi offerti}}

elements:
  equipment:
    label: {en: Equipment, it: Attrezzature}
    fields:
      name:            {type: text, search: true, label: {en: Name, it: Nome}}
      inventoryNumber: {type: text, search: true, label: {en: Inventory number, it: Numero di inventario}}
