# An owner describes a laboratory and the department approves it. Each approval freezes a version.
flow: laboratory-flow
kind: laboratory
label: {en: Laboratories, it: Laboratori}

actors:
  - helpdesk: {roles: helpdesk.laboratory}
  - department
  - owner
  - contributor
  - internalRepresentative

shared:
  tabs: [form1, form2, form3, form4]

  basics:
    required: [type, description, startDate]
  described:
    - $basics
    - required: [abstract, visibleOnPortal, element:internalOrganizationUnit, element:owner]
    - linkEntitiesAllowedStateValidator
  complete: [$described, dateCoverageAndOverlapValidator, roleElementValidator]

  departmentLimits:
    internalOrganizationUnit:delete: departmentDeleteValidator
  ownerLimits:
    owner:save, owner:delete, internalOrganizationUnit:save, internalOrganizationUnit:delete:
      when: configTrue(ap.laboratory-flow.owner.create,false)
      check: notAllowedValidator
    owner:save:
      when: &ownItemsOnly [configTrue(ap.laboratory-flow.owner.create), configFalse(ap.lab.personal-view.create-for-other-people.enabled)]
      check: currentUserCannotEditHimself
    owner:delete:
      when: *ownItemsOnly
      check: currentUserCannotDeleteHimself
    permissions: wfIdentityLogicOwnerSimplePermissionsJs
  delegateLimits:
    owner:save, owner:delete, internalOrganizationUnit:save, internalOrganizationUnit:delete: notAllowedValidator
    internalRepresentative:delete: currentUserCannotDeleteHimself
    permissions: wfIdentityLogicOwnerSimplePermissionsJs

  mailAndLog: [wfActionLogicEnterMailSender, wfActionLogicTransitionLogger]
  views: [wfActionLogicSavePersonalVision(owner), wfActionLogicSaveContextVision, wfActionLogicSavePersonalVision(internalRepresentative)]
  dates: [wfActionLogicSaveNewYear, wfActionLogicSaveElementStartDate]

onStart:
  - wfStartLogicIdentifier
  - wfStartLogicYearFromStartDate
  - wfStartLogicMultipleOwners
  - wfStartLogicInternalRepresentativeFromUser
  - wfStartLogicVisibileOnPortal

states:
  draft:
    rank: 0
    label: {en: Draft, it: Bozza}
    permissions:
      helpdesk:               {can: crwdf, to: approved,  tabs: $tabs}
      department:             {can: crwdf, to: approved,  tabs: $tabs}
      owner:                  {can: crwdf, to: submitted, tabs: $tabs}
      internalRepresentative: {can: rwf,   to: submitted, tabs: $tabs}
    checks:
      all:
        enter:
          - $basics
          - {required: element:owner, when: isNull(id)}
          - {required: element:owner, when: isNotNull(id)}
          - checkCreationPermissionsValidator
          - ownerPositionStartValidator
          - ownerWithSameDepartmentAsHeadValidator
          - transitionCommentValidator
        save: sameDefinitionForGenericItemValidator
        delete: childAndParentDetectorDeleteValidator
        owner:save: addOrgUnitFromNewOwnerValidator
      department: $departmentLimits
      owner: $ownerLimits
      internalRepresentative: $delegateLimits
    onSave: [$views, $dates]
    onEnter: $mailAndLog

  submitted:
    rank: 2
    label: {en: Under review, it: In Validazione}
    permissions:
      helpdesk:               {can: rwf, to: [draft, rejected, approved], tabs: $tabs}
      department:             {can: rwf, to: [draft, rejected, approved], tabs: $tabs}
      owner:                  {can: r, tabs: $tabs}
      internalRepresentative: {can: r, tabs: $tabs}
    checks:
      all:
        enter: $complete
        save: sameDefinitionForGenericItemValidator
        owner:save: addOrgUnitFromNewOwnerValidator
      department: $departmentLimits
    onSave: [$views, $dates]
    onEnter: $mailAndLog

  rejected:
    rank: 3
    label: {en: Rejected, it: Non Ammesso}
    permissions:
      helpdesk:               {can: rf, to: submitted, tabs: $tabs}
      department:             {can: rf, to: submitted, tabs: $tabs}
      owner:                  {can: r, tabs: $tabs}
      internalRepresentative: {can: r, tabs: $tabs}
    checks:
      all:
        enter: $described
        save: sameDefinitionForGenericItemValidator
        owner:save: addOrgUnitFromNewOwnerValidator
    onSave: [$views, $dates]
    onEnter: $mailAndLog

  approved:
    rank: 3
    label: {en: Approved, it: Approvato}
    permissions:
      helpdesk:               {can: rf, to: [submitted, reopened], tabs: $tabs}
      department:             {can: rf, to: [submitted, reopened], tabs: $tabs}
      owner:                  {can: rf, to: reopened, tabs: $tabs}
      internalRepresentative: {can: rf, to: reopened, tabs: $tabs}
      contributor:            r
    checks:
      all:
        enter: $complete
        save: sameDefinitionForGenericItemValidator
        owner:save: addOrgUnitFromNewOwnerValidator
    onSave: [$views, wfActionLogicSavePersonalVision(contributor), $dates]
    onEnter: [wfActionLogicTransitionLogger, wfActionLogicVersionize, wfActionLogicEnterMailSender]

  reopened:
    rank: 1
    label: {en: Reopened, it: Riaperto}
    permissions:
      helpdesk:               {can: rwdf, to: approved, tabs: $tabs}
      department:             {can: rwdf, to: approved, tabs: $tabs}
      owner:                  {can: rwdf, to: approved, tabs: $tabs}
      internalRepresentative: {can: rwf,  to: approved, tabs: $tabs}
      contributor:            r
    checks:
      all:
        enter: $basics
        save: sameDefinitionForGenericItemValidator
        delete: childAndParentDetectorDeleteValidator
        owner:save: addOrgUnitFromNewOwnerValidator
      department: $departmentLimits
      owner: $ownerLimits
      internalRepresentative: $delegateLimits
    onSave: [$views, wfActionLogicSavePersonalVision(contributor), $dates]
    onEnter: $mailAndLog
