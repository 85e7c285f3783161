# An owner records an initiative, or clones an earlier one, and the department
# approves it. Each approval freezes a version.
flow: publicEngagement-flow
kind: publicEngagement
label: Public engagement

actors:
  - helpdesk: {roles: helpdesk.publicEngagement}
  - department: {mainOnly: true, associatedWriteSetting: ap.pen.department.associated.write}
  - owner
  - contributor
  - internalRepresentative

shared:
  tabs: [form1, form2, form3, form4, form5, form6, form7, form9]

  basics:
    required: [type, description, abstract, startDate, year]
  aims:
    required: [targetDescription, evaluationEnable, visibleOnPortal, geographicalImpact, totalBudget, estimatedImpact]
  toolsAndUnit:
    - {required: element:evaluationTool, when: evaluationToolEnabled}
    - required: element:internalOrganizationUnit
  complete:
    - $basics
    - required: institutionalInitiative
    - $aims
    - required: [involvementType, element:secondaryCategory, element:activityRecipient]
    - $toolsAndUnit
    - required: [element:scientificAreasInvolved, element:rmCustomClassification, element:sustainableDevelopmentGoal,
                 element:ercKeyword, element:owner, periodicEvent]
    - {required: periodicity, when: isPeriodicEvent}
    - required: [oneDayOnlyEvent, knownEndDate]
    - {required: numTotalDay, when: [isNotPeriodicEvent, isKnownEndDate]}
    - {required: endDate, when: isKnownEndDate}
    - checkDatePublicEngagement
  consistent:
    - startDateAndEndDateValidator
    - ownerTimeReportingValidator
    - financingTotalBudgetValidator
    - dateCoverageAndOverlapValidator
    - secondaryCategoryDifferFromType
    - publicInvolvedValidatorPublicEngagement
    - roleElementValidator

  validType: [sameDefinitionForGenericItemValidator, itemTypeNotWithdrawnValidator]
  rows:
    contributor:save: addOrgUnitFromNewOwnerValidator
    owner:save: [addOrgUnitFromNewOwnerValidator, ownerTimeReportingValidator]
    impactIndicators:save: requiredAndUniquenessElementValidator
    publicInvolved:save:
      - requiredAndUniquenessElementValidator
      - {required: specificOtherValue, when: isSpecificOtherValueRequiredPublicEngagement}
  whileEditing:
    - save: [{required: startDate}, $validType]
      delete: childAndParentDetectorDeleteValidator
    - $rows

  departmentLimits:
    internalOrganizationUnit:delete: departmentDeleteValidator
    internalOrganizationUnit:save: departmentChangeRoleValidator
  noNationalReport:
    suardInitiative:delete, suardInitiative:save: notAllowedValidator
  ownerLimits:
    - owner:save: currentUserCannotEditHimself
      owner:delete: currentUserCannotDeleteHimself
    - $noNationalReport

  mailAndLog: [wfActionLogicEnterMailSender, wfActionLogicTransitionLogger]
  viewsAndDates:
    - wfActionLogicSavePersonalVision(contributor)
    - wfActionLogicSavePersonalVision(owner)
    - wfActionLogicSaveContextVision
    - wfActionLogicSavePersonalVision(internalRepresentative)
    - wfActionLogicSaveNewYear
    - wfActionLogicSaveElementStartDate

onStart:
  - wfStartLogicCopyFromPublicEngagement
  - wfStartLogicIdentifier
  - wfStartLogicYearFromStartDate
  - wfStartLogicMultipleOwners
  - wfStartLogicMultipleInternalOrganizationUnits
  - wfStartLogicPublicEngagement
  - wfStartLogicAcademicAreaFromOwner
  - wfStartLogicVisibileOnPortal

states:
  draft:
    rank: 0
    label: {en: Draft, it: Bozza}
    permissions:
      helpdesk:               {can: crwdf, to: [approved, __PREVIOUS_STATE__], tabs: $tabs}
      owner:                  {can: crwdf, to: submitted, tabs: $tabs}
      department:             {can: crwdf, to: approved,  tabs: $tabs}
      internalRepresentative: {can: rwf,   to: submitted, tabs: $tabs}
      contributor:            r
    checks:
      all:
        - enter:
            when: isCreateByCloning
            required: [type, startDate, description]
            check:
              - {required: element:owner, when: [isNewItem, isPersonRequiredPublicEngagement]}
              - {required: element:internalOrganizationUnit, when: [isNewItem, isDepartmentRequiredPublicEngagement]}
              - checkCreationPermissionsValidator
              - ownerWithSameDepartmentAsHeadValidator
              - transitionCommentValidator
        - $whileEditing
      owner: $ownerLimits
      department: $departmentLimits
      internalRepresentative:
        - internalRepresentative:delete, internalRepresentative:save, owner:delete, owner:save: notAllowedValidator
        - $noNationalReport
    onSave: $viewsAndDates
    onEnter: $mailAndLog

  approved:
    rank: 3
    label: {en: Approved, it: Approvato}
    permissions:
      helpdesk:               {can: rf, to: [submitted, reopened]}
      owner:                  {can: rf, to: reopened}
      department:             {can: rf, to: [submitted, reopened]}
      internalRepresentative: {can: rf, to: reopened}
      contributor:            r
    checks:
      all:
        enter: [$complete, $consistent]
        save: $validType
        owner:save: ownerTimeReportingValidator
    onSave: $viewsAndDates
    onEnter: [wfActionLogicTransitionLogger, wfActionLogicVersionize, wfActionLogicEnterMailSender]

  submitted:
    rank: 2
    label: {en: Under review, it: In Validazione}
    permissions:
      helpdesk:               {can: rwf, to: [draft, approved, rejected, reopened], tabs: $tabs}
      owner:                  r
      department:             {can: rwf, to: [draft, approved, rejected], tabs: $tabs}
      internalRepresentative: r
      contributor:            r
    checks:
      all:
        - enter: [$complete, transitionCommentValidator, $consistent]
          save: $validType
        - $rows
      department:
        internalOrganizationUnit:save: departmentChangeRoleValidator
        internalOrganizationUnit:delete: departmentDeleteValidator
    onSave: $viewsAndDates
    onEnter: $mailAndLog

  reopened:
    rank: 1
    label: {en: Reopened, it: Riaperto}
    permissions:
      helpdesk:               {can: rwdf, to: [approved, __PREVIOUS_STATE__], tabs: $tabs}
      department:             {can: rwdf, to: approved, tabs: $tabs}
      owner:                  {can: rwf,  to: [approved, submitted], tabs: $tabs}
      contributor:            r
      internalRepresentative: {can: rwf,  to: approved, tabs: $tabs}
    checks:
      all:
        - enter: [$basics, $aims, $toolsAndUnit, {required: element:owner}, startDateAndEndDateValidator]
        - $whileEditing
      department: $departmentLimits
      owner: $ownerLimits
      internalRepresentative: $noNationalReport
    onSave: $viewsAndDates
    onEnter: $mailAndLog

  rejected:
    rank: 3
    label: {en: Rejected, it: Non Ammesso}
    permissions:
      helpdesk:               {can: rdf, to: submitted}
      owner:                  r
      department:             {can: rdf, to: submitted}
      internalRepresentative: r
      contributor:            r
    checks:
      all:
        enter:
          - [$basics, $aims, {required: comment}, $toolsAndUnit]
          - required: [element:scientificAreasInvolved, element:owner]
          - startDateAndEndDateValidator
          - secondaryCategoryDifferFromType
        save: $validType
        delete: childAndParentDetectorDeleteValidator
        owner:save: ownerTimeReportingValidator
    onSave: $viewsAndDates
    onEnter: $mailAndLog
