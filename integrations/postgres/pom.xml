<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.refkit</groupId>
    <artifactId>refkit-parent</artifactId>
    <version>0.3.0</version>
    <relativePath>../../pom.xml</relativePath>
  </parent>

  <artifactId>refkit-postgres</artifactId>
  <name>Refkit for PostgreSQL</name>
  <description>Cache invalidation between instances, through PostgreSQL.</description>

  <properties>
    <checker.version>3.55.1</checker.version>
    <postgresql.version>42.7.15</postgresql.version>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.refkit</groupId>
      <artifactId>refkit-cache</artifactId>
    </dependency>
    <dependency>
      <groupId>org.postgresql</groupId>
      <artifactId>postgresql</artifactId>
      <version>${postgresql.version}</version>
    </dependency>
    <!-- The compiler warns of the driver's annotations unless it can read them. -->
    <dependency>
      <groupId>org.checkerframework</groupId>
      <artifactId>checker-qual</artifactId>
      <version>${checker.version}</version>
    </dependency>
    <dependency>
      <groupId>io.refkit</groupId>
      <artifactId>refkit-testkit</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
