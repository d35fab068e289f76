<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
    xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.refkit</groupId>
    <artifactId>refkit-parent</artifactId>
    <version>0.3.0</version>
  </parent>

  <artifactId>refkit-integrations</artifactId>
  <packaging>pom</packaging>
  <name>Refkit integrations</name>
  <description>Lists the integrations. Not published.</description>

  <properties>
    <maven.install.skip>true</maven.install.skip>
    <unpublished>true</unpublished>
  </properties>

  <profiles>
    <profile>
      <id>integrations</id>
      <activation>
        <activeByDefault>true</activeByDefault>
      </activation>
      <modules>
        <module>hibernate</module>
        <module>junit</module>
        <module>micrometer</module>
        <module>mybatis</module>
        <module>postgres</module>
        <module>redis</module>
        <module>servers</module>
        <module>spring-boot</module>
        <!-- Listed here because it measures the transports, which the demo leaves out. -->
        <module>../benchmarks</module>
      </modules>
    </profile>
    <!-- Any other profile of this file turns the default off, so the demo downloads no host. -->
    <profile>
      <id>demo</id>
    </profile>
  </profiles>
</project>
