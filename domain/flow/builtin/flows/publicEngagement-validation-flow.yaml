# Like publicEngagement-flow, with lighter classification, no cloning, and a
# say for each department in what it puts forward for the national report.
flow: publicEngagement-validation-flow
kind: publicEngagement
label: {en: Public engagement with validation, it: Public engagement con validazione}

actors:
  - helpdesk: {roles: helpdesk.publicEngagement}
  - headOfDepartment: {mainOnly: true, associatedWriteSetting: ap.pen.department.associated.write}
  - owner
  - contributor
  - internalRepresentative

tabLabels:
  form6: {en: Linked research groups, it: Gruppi di ricerca collegati}

shared:
  tabs: [form1, form2, form3, form4, form5, form6, form7, form9]

  described:
    required: [type, description, abstract, startDate, numTotalDay, year, institutionalInitiative, targetDescription,
               evaluationEnable, visibleOnPortal, geographicalImpact, totalBudget, estimatedImpact]
  consistent: [checkToolEvaluation, multipleOwnerValidator, internalOrganizationUnitValidator, startDateAndEndDateValidator]
  classified: [periodicityValidatorPublicEngagement, scientificAreasInvolvedValidatorPublicEngagement, publicInvolvedAtLeastOneValidatorPublicEngagement]
  complete:
    - required: involvementType
    - $consistent
    - $classified
    - publicInvolvedValidator
    - ownerTimeReportingValidator
    - financingTotalBudgetValidator
    - dateCheckCoverageAndOverlap
    - ercKeywordValidatorPublicEngagement
    - secondaryCategoryDifferFromType

  validType:
    save: [sameDefinitionForGenericItemValidator, itemTypeNotWithdrawnValidator]
  ownerHours:
    owner:save: ownerElementTimeReportingValidator
  audienceRows:
    impactIndicators:save: impactIndicatorsValidatorPublicEngagement
    publicInvolved:save: [publicInvolvedDuplicatedValidatorPublicEngagement, specificOtherValuePopulatedValidatorPublicEngagement]
  whileEditing:
    - $validType
    - delete: childAndParentDetectorDeleteValidator
    - contributor:save, owner:save: addOrgUnitFromNewOwnerValidator
    - $ownerHours
    - $audienceRows

  helpdeskLimits:
    suardInitiative:save: suardDepartmentHelpdeskInitiativeValidatorPublicEngagement
  mainDepartmentOnly:
    permissions: wfIdentityLogicMultipleHeadOfDepartmentPublicEngagementPermissionsJs
  departmentLimits:
    - internalOrganizationUnit:delete: departmentDeleteValidator
      internalOrganizationUnit:save: departmentChangeRoleValidator
      suardInitiative:save: suardDepartmentInitiativeValidatorPublicEngagement
    - $mainDepartmentOnly
  noNationalReport:
    suardInitiative:delete, suardInitiative:save: notAllowedValidator
  ownerLimits:
    - owner:save: ownerCannotEditHimself
      owner:delete: ownerCannotDeleteHimself
    - $noNationalReport

  mailAndLog: [wfActionLogicEnterMailSender, wfActionLogicTransitionLogger]
  views:
    - wfActionLogicSaveContributorDefault
    - wfActionLogicSaveMultipleOwner
    - wfActionLogicSaveMultipleOrganizationUnit
    - wfActionLogicSaveMultipleInternalRepresentatives

onStart:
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
      helpdesk:               {can: crwd, to: [approved, __PREVIOUS_STATE__], tabs: $tabs}
      owner:                  {can: crwd, to: submitted, tabs: $tabs}
      headOfDepartment:       {can: crwd, to: approved,  tabs: $tabs}
      internalRepresentative: {can: rw,   to: submitted, tabs: $tabs}
      contributor:            r
    checks:
      all:
        - enter:
            - required: [type, startDate, description]
            - checkCreationPermissionsValidator
            - ownerStartValidatorPublicEngagement
            - ownerWithSameDepartmentAsHeadValidator
            - transitionCommentValidator
        - $whileEditing
      helpdesk: $helpdeskLimits
      owner: $ownerLimits
      headOfDepartment: $departmentLimits
      internalRepresentative:
        internalRepresentative:delete: notAllowedValidator
    onSave: $views
    onEnter: $mailAndLog

  approved:
    rank: 3
    label: {en: Approved, it: Approvato}
    permissions:
      helpdesk:               {can: r, to: [submitted, reopened]}
      owner:                  {can: r, to: reopened}
      headOfDepartment:       {can: r, to: [submitted, reopened]}
      internalRepresentative: {can: r, to: reopened}
      contributor:            r
    checks:
      all:
        - enter: [$described, $complete]
        - [$validType, $ownerHours]
      headOfDepartment: $mainDepartmentOnly
    onSave: $views
    onEnter: [wfActionLogicTransitionLogger, wfActionLogicVersionize, wfActionLogicEnterMailSender]

  submitted:
    rank: 2
    label: {en: Under review, it: In Validazione}
    permissions:
      helpdesk:               {can: rw, to: [draft, approved, rejected, reopened], tabs: $tabs}
      owner:                  r
      headOfDepartment:       {can: rw, to: [draft, approved, rejected], tabs: $tabs}
      internalRepresentative: r
      contributor:            r
    checks:
      all:
        - enter:
            - $described
            - {required: comment, when: transitionCommentRequired}
            - $complete
        - [$validType, $ownerHours, $audienceRows]
      helpdesk: $helpdeskLimits
      headOfDepartment:
        - suardInitiative:save: suardDepartmentInitiativeValidatorPublicEngagement
          internalOrganizationUnit:save: departmentChangeRoleValidator
          internalOrganizationUnit:delete: departmentDeleteValidator
        - $mainDepartmentOnly
    onSave: $views
    onEnter: $mailAndLog

  reopened:
    rank: 1
    label: {en: Reopened, it: Riaperto}
    permissions:
      helpdesk:               {can: rwd, to: [approved, __PREVIOUS_STATE__], tabs: $tabs}
      headOfDepartment:       {can: rwd, to: approved, tabs: $tabs}
      owner:                  {can: rw,  to: [approved, submitted], tabs: $tabs}
      contributor:            r
      internalRepresentative: {can: rw,  to: approved, tabs: $tabs}
    checks:
      all:
        - enter: [$described, $consistent]
        - $whileEditing
      helpdesk: $helpdeskLimits
      headOfDepartment: $departmentLimits
      owner:
        - $ownerLimits
        - permissions: wfIdentityLogicMultipleOwnerPublicEngagementStatesJs
      internalRepresentative: $noNationalReport
    onSave: $views
    onEnter: $mailAndLog

  rejected:
    rank: 3
    label: {en: Rejected, it: Non Ammesso}
    permissions:
      helpdesk:               {can: rd, to: submitted}
      owner:                  r
      headOfDepartment:       {can: rd, to: submitted}
      internalRepresentative: r
      contributor:            r
    checks:
      all:
        - enter: [$described, {required: comment}, $consistent, $classified, secondaryCategoryDifferFromType]
        - $validType
        - delete: childAndParentDetectorDeleteValidator
        - $ownerHours
      headOfDepartment: $mainDepartmentOnly
    onSave: $views
    onEnter: $mailAndLog
