# A register of research equipment. A custodian describes an instrument, a safety
# officer puts it in service, and the department retires it. docs/flows.md explains each part.
#
#   annali flow check examples/equipment.yaml
#   annali flow publish examples/equipment.yaml --user admin

# A kind takes its item types from the dictionary named after it.
dictionary: equipmentType
label: {en: Types of equipment, it: Tipologie di attrezzatura}
values:
  microscope: {en: Microscope, it: Microscopio}
  electron:   {en: Electron microscope, it: Microscopio elettronico, parent: microscope}
  laser:      Laser
  computing:  {en: Computing cluster, it: Cluster di calcolo}
---
kind: equipment
code: eqp
label: {en: Equipment, it: Attrezzatura}

# type, description, location, internalOrganizationUnit and attachment are common to all kinds: naming them is enough.
tabs:
  general:
    label: {en: General information, it: Informazioni generali}
    holds: [type, description, inventoryNumber, location, price, purchaseDate, warrantyEnd,
            custodian, internalOrganizationUnit, component]
  safety:
    label: {en: Safety, it: Sicurezza}
    holds: [hazardous, precautions, inspectionDate]
  files:
    label: {en: Files and history, it: Allegati e storico}
    holds: attachment
    shows: [log, versions]

attributes:
  inventoryNumber:
    type: text
    search: true
    pattern: INV-\d{5}
    hint: {en: Write INV- and five digits., it: Scrivi INV- e cinque cifre.}
    label: {en: Inventory number, it: Numero di inventario}
  price:          {type: decimal, label: {en: Price, it: Prezzo}}
  purchaseDate:   {type: date, label: {en: Date of purchase, it: Data di acquisto}}
  warrantyEnd:    {type: date, label: {en: End of warranty, it: Fine della garanzia}}
  hazardous:      {type: bool, default: false, label: {en: Hazardous, it: Pericolosa}}
  precautions:    {type: long, label: {en: Precautions, it: Precauzioni}}
  inspectionDate: {type: date, setBy: safetyOfficer, label: {en: Last inspection, it: Ultima ispezione}}

elements:
  custodian:
    label: {en: Custodians, it: Consegnatari}
    fields:
      person: {type: person, required: true, label: {en: Person, it: Persona}}
  component:
    label: {en: Components, it: Componenti}
    fields:
      name:         {type: text, required: true, label: {en: Name, it: Nome}}
      serialNumber: {type: text, search: true, label: {en: Serial number, it: Numero di serie}}
---
flow: equipment-flow
kind: equipment
label: {en: Equipment register, it: Registro delle attrezzature}

actors:
  - helpdesk
  - safetyOfficer: {roles: safetyOfficer, label: {en: Safety officer, it: Addetto alla sicurezza}}
  - department
  - custodian: {element: custodian, label: {en: Custodian, it: Consegnatario}}

shared:
  tabs: [general, safety, files]
  safetyOnly: [general:readonly, safety, files]
  sound:
    - required: [type, description]
    - dateOrder(purchaseDate, warrantyEnd)
    - numberRange(price, 0, 10000000)
    - rowCount(custodian, 1, 3)
    - uniqueRows(component, serialNumber)
  complete:
    - $sound
    - required: [inventoryNumber, element:internalOrganizationUnit]
    - {required: purchaseDate, when: has(price)}
    - required: precautions
      when: is(hazardous, true)
  logAndMail: [wfActionLogicTransitionLogger, wfActionLogicEnterMailSender]

onStart: [wfStartLogicYearFromStartDate, wfStartLogicIdentifier]

states:
  draft:
    label: {en: Draft, it: Bozza}
    permissions:
      helpdesk:   {can: crwd, to: review, tabs: $tabs}
      department: {can: crwd, to: review, tabs: $tabs}
      custodian:  {can: crwd, to: review, tabs: $tabs}
    checks:
      all:
        save: $sound
        enter: transitionCommentValidator
    onEnter: $logAndMail

  review:
    label: {en: Safety review, it: Verifica di sicurezza}
    forward: {en: Ask for a safety review, it: Richiedi la verifica di sicurezza}
    permissions:
      helpdesk:      {can: rw, to: draft, tabs: $tabs}
      safetyOfficer: {can: rw, to: [draft, inService], tabs: $safetyOnly}
      department:    {can: r, tabs: $tabs}
      custodian:     {can: r, tabs: $tabs}
    checks:
      all:
        save, enter: $complete
    onEnter: $logAndMail

  inService:
    label: {en: In service, it: In servizio}
    permissions:
      helpdesk:      {can: r, to: [draft, retired], tabs: $tabs}
      safetyOfficer: {can: r, to: review, tabs: $tabs}
      department:    {can: r, to: [draft, retired], tabs: $tabs}
      custodian:     {can: r, to: draft, tabs: $tabs}
    checks:
      all:
        enter: [$complete, required: inspectionDate]
    onEnter: [$logAndMail, wfActionLogicVersionize]

  retired:
    label: {en: Retired, it: Dismessa}
    permissions:
      helpdesk:   {can: r, to: __PREVIOUS_STATE__, tabs: $tabs}
      department: {can: r, tabs: $tabs}
    checks:
      all:
        enter: {required: comment}
    onEnter: $logAndMail
