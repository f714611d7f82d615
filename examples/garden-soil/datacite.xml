<?xml version="1.0" encoding="UTF-8"?>
<resource xmlns="http://datacite.org/schema/kernel-4">
  <creators>
    <creator>
      <creatorName nameType="Personal">Carberry, Josiah</creatorName>
      <givenName>Josiah</givenName>
      <familyName>Carberry</familyName>
      <nameIdentifier nameIdentifierScheme="ORCID" schemeURI="https://orcid.org">https://orcid.org/0000-0002-1825-0097</nameIdentifier>
      <affiliation>Example University</affiliation>
    </creator>
    <creator>
      <creatorName nameType="Organizational">Example University Teaching Garden</creatorName>
    </creator>
  </creators>
  <titles>
    <title xml:lang="en">Soil moisture under three mulches in a teaching garden</title>
  </titles>
  <publisher>Example University Library</publisher>
  <resourceType resourceTypeGeneral="Dataset">Field measurements</resourceType>
  <subjects>
    <subject>soil moisture</subject>
    <subject>mulch</subject>
  </subjects>
  <dates>
    <date dateType="Collected">2025-06-02/2025-07-07</date>
  </dates>
  <language>en</language>
  <relatedIdentifiers>
    <relatedIdentifier relatedIdentifierType="URL" relationType="Cites" resourceTypeGeneral="Software">https://github.com/pandas-dev/pandas</relatedIdentifier>
  </relatedIdentifiers>
  <version>1.0</version>
  <rightsList>
    <rights rightsURI="https://creativecommons.org/publicdomain/zero/1.0/legalcode" rightsIdentifier="CC0-1.0" rightsIdentifierScheme="SPDX">Creative Commons Zero v1.0 Universal</rights>
  </rightsList>
  <descriptions>
    <description descriptionType="Abstract">Weekly readings of soil moisture at a depth of 10 cm in three raised beds, covered with straw, with wood chips or with nothing, over six summer weeks. This is an example dataset, and its figures are made up.</description>
  </descriptions>
</resource>
