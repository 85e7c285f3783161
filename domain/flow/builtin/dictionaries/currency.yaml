# Names as in the Unicode CLDR. A few former currencies are here for legacy projects.
dictionary: currency
label: {en: Currencies (ISO 4217), it: Valute (ISO 4217)}
values:
  EUR: {en: Euro, it: Euro}
  AED: {en: United Arab Emirates Dirham, it: Dirham degli Emirati Arabi Uniti}
  AFN: {en: Afghan Afghani, it: Afghani}
  ALL: {en: Albanian Lek, it: Lek albanese}
  AMD: {en: Armenian Dram, it: Dram armeno}
  ANG: {en: Netherlands Antillean Guilder, it: Fiorino delle Antille olandesi}
  AOA: {en: Angolan Kwanza, it: Kwanza angolano}
  ARS: {en: Argentine Peso, it: Peso argentino}
  AUD: {en: Australian Dollar, it: Dollaro australiano}
  AWG: {en: Aruban Florin, it: Fiorino di Aruba}
  AZN: {en: Azerbaijani Manat, it: Manat azero}
  BAM: {en: Bosnia-Herzegovina Convertible Mark, it: Marco convertibile della Bosnia-Herzegovina}
  BBD: {en: Barbadian Dollar, it: Dollaro di Barbados}
  BDT: {en: Bangladeshi Taka, it: Taka bangladese}
  BGN: {en: Bulgarian Lev, it: Lev bulgaro}
  BHD: {en: Bahraini Dinar, it: Dinaro del Bahrein}
  BIF: {en: Burundian Franc, it: Franco del Burundi}
  BMD: {en: Bermudan Dollar, it: Dollaro delle Bermuda}
  BND: {en: Brunei Dollar, it: Dollaro del Brunei}
  BOB: {en: Bolivian Boliviano, it: Boliviano}
  BRL: {en: Brazilian Real, it: Real brasiliano}
  BSD: {en: Bahamian Dollar, it: Dollaro delle Bahamas}
  BTN: {en: Bhutanese Ngultrum, it: Ngultrum bhutanese}
  BWP: {en: Botswanan Pula, it: Pula del Botswana}
  BYN: {en: Belarusian Ruble, it: Rublo bielorusso}
  BZD: {en: Belize Dollar, it: Dollaro del Belize}
  CAD: {en: Canadian Dollar, it: Dollaro canadese}
  CDF: {en: Congolese Franc, it: Franco congolese}
  CHF: {en: Swiss Franc, it: Franco svizzero}
  CLP: {en: Chilean Peso, it: Peso cileno}
  CNY: {en: Chinese Yuan, it: Yuan cinese}
  COP: {en: Colombian Peso, it: Peso colombiano}
  CRC: {en: Costa Rican Colón, it: Colón costaricano}
  CUP: {en: Cuban Peso, it: Peso cubano}
  CVE: {en: Cape Verdean Escudo, it: Escudo capoverdiano}
  CZK: {en: Czech Koruna, it: Corona ceca}
  DJF: {en: Djiboutian Franc, it: Franco di Gibuti}
  DKK: {en: Danish Krone, it: Corona danese}
  DOP: {en: Dominican Peso, it: Peso dominicano}
  DZD: {en: Algerian Dinar, it: Dinaro algerino}
  EGP: {en: Egyptian Pound, it: Sterlina egiziana}
  ERN: {en: Eritrean Nakfa, it: Nakfa eritreo}
  ETB: {en: Ethiopian Birr, it: Birr etiope}
  FJD: {en: Fijian Dollar, it: Dollaro delle Figi}
  FKP: {en: Falkland Islands Pound, it: Sterlina delle Falkland}
  GBP: {en: British Pound, it: Sterlina britannica}
  GEL: {en: Georgian Lari, it: Lari georgiano}
  GHS: {en: Ghanaian Cedi, it: Cedi ghanese}
  GIP: {en: Gibraltar Pound, it: Sterlina di Gibilterra}
  GMD: {en: Gambian Dalasi, it: Dalasi gambiano}
  GNF: {en: Guinean Franc, it: Franco della Guinea}
  GTQ: {en: Guatemalan Quetzal, it: Quetzal guatemalteco}
  GYD: {en: Guyanaese Dollar, it: Dollaro della Guyana}
  HKD: {en: Hong Kong Dollar, it: Dollaro di Hong Kong}
  HNL: {en: Honduran Lempira, it: Lempira honduregna}
  HRK: {en: Croatian Kuna, it: Kuna croata}
  HTG: {en: Haitian Gourde, it: Gourde haitiano}
  HUF: {en: Hungarian Forint, it: Fiorino ungherese}
  IDR: {en: Indonesian Rupiah, it: Rupia indonesiana}
  IEP: {en: Irish Pound, it: Sterlina irlandese}
  ILS: {en: Israeli New Shekel, it: Nuovo siclo israeliano}
  INR: {en: Indian Rupee, it: Rupia indiana}
  IQD: {en: Iraqi Dinar, it: Dinaro iracheno}
  IRR: {en: Iranian Rial, it: Rial iraniano}
  ISK: {en: Icelandic Króna, it: Corona islandese}
  ITL: {en: Italian Lira, it: Lira italiana}
  JMD: {en: Jamaican Dollar, it: Dollaro giamaicano}
  JOD: {en: Jordanian Dinar, it: Dinaro giordano}
  JPY: {en: Japanese Yen, it: Yen giapponese}
  KES: {en: Kenyan Shilling, it: Scellino keniota}
  KGS: {en: Kyrgyz Som, it: Som kirghiso}
  KHR: {en: Cambodian Riel, it: Riel cambogiano}
  KMF: {en: Comorian Franc, it: Franco comoriano}
  KPW: {en: North Korean Won, it: Won nordcoreano}
  KRW: {en: South Korean Won, it: Won sudcoreano}
  KWD: {en: Kuwaiti Dinar, it: Dinaro kuwaitiano}
  KYD: {en: Cayman Islands Dollar, it: Dollaro delle Isole Cayman}
  KZT: {en: Kazakhstani Tenge, it: Tenge kazako}
  LAK: {en: Laotian Kip, it: Kip laotiano}
  LBP: {en: Lebanese Pound, it: Lira libanese}
  LKR: {en: Sri Lankan Rupee, it: Rupia di Sri Lanka}
  LRD: {en: Liberian Dollar, it: Dollaro liberiano}
  LSL: {en: Lesotho Loti, it: Loti del Lesotho}
  LYD: {en: Libyan Dinar, it: Dinaro libico}
  MAD: {en: Moroccan Dirham, it: Dirham marocchino}
  MDL: {en: Moldovan Leu, it: Leu moldavo}
  MGA: {en: Malagasy Ariary, it: Ariary malgascio}
  MKD: {en: Macedonian Denar, it: Dinaro macedone}
  MMK: {en: Myanmar Kyat, it: Kyat di Myanmar}
  MNT: {en: Mongolian Tugrik, it: Tugrik mongolo}
  MOP: {en: Macanese Pataca, it: Pataca di Macao}
  MRU: {en: Mauritanian Ouguiya, it: Ouguiya della Mauritania}
  MUR: {en: Mauritian Rupee, it: Rupia mauriziana}
  MVR: {en: Maldivian Rufiyaa, it: Rufiyaa delle Maldive}
  MWK: {en: Malawian Kwacha, it: Kwacha malawiano}
  MXN: {en: Mexican Peso, it: Peso messicano}
  MYR: {en: Malaysian Ringgit, it: Ringgit malese}
  MZN: {en: Mozambican Metical, it: Metical mozambicano}
  NAD: {en: Namibian Dollar, it: Dollaro namibiano}
  NGN: {en: Nigerian Naira, it: Naira nigeriana}
  NIO: {en: Nicaraguan Córdoba, it: Córdoba nicaraguense}
  NOK: {en: Norwegian Krone, it: Corona norvegese}
  NPR: {en: Nepalese Rupee, it: Rupia nepalese}
  NZD: {en: New Zealand Dollar, it: Dollaro neozelandese}
  OMR: {en: Omani Rial, it: Rial omanita}
  PAB: {en: Panamanian Balboa, it: Balboa panamense}
  PEN: {en: Peruvian Sol, it: Sol peruviano}
  PGK: {en: Papua New Guinean Kina, it: Kina papuana}
  PHP: {en: Philippine Peso, it: Peso filippino}
  PKR: {en: Pakistani Rupee, it: Rupia pakistana}
  PLN: {en: Polish Zloty, it: Zloty polacco}
  PYG: {en: Paraguayan Guarani, it: Guaraní paraguayano}
  QAR: {en: Qatari Riyal, it: Rial qatariano}
  RON: {en: Romanian Leu, it: Leu rumeno}
  RSD: {en: Serbian Dinar, it: Dinaro serbo}
  RUB: {en: Russian Ruble, it: Rublo russo}
  RWF: {en: Rwandan Franc, it: Franco ruandese}
  SAR: {en: Saudi Riyal, it: Riyal saudita}
  SBD: {en: Solomon Islands Dollar, it: Dollaro delle Isole Salomone}
  SCR: {en: Seychellois Rupee, it: Rupia delle Seychelles}
  SDG: {en: Sudanese Pound, it: Sterlina sudanese}
  SEK: {en: Swedish Krona, it: Corona svedese}
  SGD: {en: Singapore Dollar, it: Dollaro di Singapore}
  SHP: {en: St. Helena Pound, it: Sterlina di Sant’Elena}
  SLE: {en: Sierra Leonean Leone, it: Leone della Sierra Leone}
  SOS: {en: Somali Shilling, it: Scellino somalo}
  SRD: {en: Surinamese Dollar, it: Dollaro del Suriname}
  SSP: {en: South Sudanese Pound, it: Sterlina sud-sudanese}
  STN: {en: São Tomé & Príncipe Dobra, it: Dobra di Sao Tomé e Príncipe}
  SVC: {en: Salvadoran Colón, it: Colón salvadoregno}
  SYP: {en: Syrian Pound, it: Lira siriana}
  SZL: {en: Swazi Lilangeni, it: Lilangeni}
  THB: {en: Thai Baht, it: Baht thailandese}
  TJS: {en: Tajikistani Somoni, it: Somoni tagiko}
  TMT: {en: Turkmenistani Manat, it: Manat turkmeno}
  TND: {en: Tunisian Dinar, it: Dinaro tunisino}
  TOP: {en: Tongan Paʻanga, it: Paʻanga tongano}
  TRY: {en: Turkish Lira, it: Lira turca}
  TTD: {en: Trinidad & Tobago Dollar, it: Dollaro di Trinidad e Tobago}
  TWD: {en: New Taiwan Dollar, it: Nuovo dollaro taiwanese}
  TZS: {en: Tanzanian Shilling, it: Scellino della Tanzania}
  UAH: {en: Ukrainian Hryvnia, it: Grivnia ucraina}
  UGX: {en: Ugandan Shilling, it: Scellino ugandese}
  USD: {en: US Dollar, it: Dollaro statunitense}
  UYU: {en: Uruguayan Peso, it: Peso uruguayano}
  UZS: {en: Uzbekistani Som, it: Sum uzbeco}
  VES: {en: Venezuelan Bolívar, it: Bolívar venezuelano}
  VND: {en: Vietnamese Dong, it: Dong vietnamita}
  VUV: {en: Vanuatu Vatu, it: Vatu di Vanuatu}
  WST: {en: Samoan Tala, it: Tala samoano}
  XAF: {en: Central African CFA Franc, it: Franco CFA BEAC}
  XCD: {en: East Caribbean Dollar, it: Dollaro dei Caraibi orientali}
  XCG: {en: Caribbean guilder, it: Fiorino caraibico}
  XDR: {en: Special Drawing Rights, it: Diritti speciali di incasso}
  XOF: {en: West African CFA Franc, it: Franco CFA BCEAO}
  XPF: {en: CFP Franc, it: Franco CFP}
  YER: {en: Yemeni Rial, it: Riyal yemenita}
  ZAR: {en: South African Rand, it: Rand sudafricano}
  ZMW: {en: Zambian Kwacha, it: Kwacha zambiano}
  ZWG: {en: Zimbabwean Gold, it: Zimbabwe Gold}
