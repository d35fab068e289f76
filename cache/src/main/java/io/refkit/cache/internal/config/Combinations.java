package io.refkit.cache.internal.config;

import io.refkit.cache.internal.govern.Budget;

/** Refuses settings that cannot work together, each with its reason and remedy. */
public final class Combinations {
  private Combinations() {}

  /** Checks the settings of a cache that does not lease. */
  public static void check(Settings<?, ?> settings, boolean hasLoader) {
    require(
        hasLoader || settings.refreshAfterWrite == null,
        "refreshAfterWrite needs a loader. Give one to build, or leave the setting out.");
    require(
        settings.strength != Settings.Strength.STRONG
            || settings.maximumSize != null
            || (settings.budget != null && settings.budget != Budget.NONE),
        "strongValues needs a maximumSize or a budget, because the collector cannot take such values. Give one, or leave the setting out.");
    require(
        settings.staleIfError == null || settings.expires(),
        "staleIfError needs an expiry, since only an expired value is stale. Add expireAfterWrite, or leave the setting out.");
    require(
        !settings.packs() || !settings.keepWhileInUse,
        "pack cannot be used with keepWhileInUse, because a packed value comes back as a second instance. Leave one of them out.");
    checkBus(settings);
  }

  /** Checks the settings of a leasing cache. */
  public static void checkLeasing(Settings<?, ?> settings, boolean softValues) {
    refuse(softValues, "softValues", "the collector would take a value unreleased. Leave it out.");
    refuse(
        settings.strength == Settings.Strength.STRONG,
        "strongValues",
        "leased values are always held strongly. Leave it out.");
    refuse(
        settings.packs(),
        "pack",
        "a copy of a leased value would never be released. Leave it out.");
    refuse(
        settings.staleIfError != null,
        "staleIfError",
        "an expired value is released. Leave it out.");
    refuse(
        settings.refreshAfterWrite != null,
        "refreshAfterWrite",
        "a reload would open a key twice. Use expireAfterWrite.");
    refuse(
        settings.keepWhileInUse,
        "keepWhileInUse",
        "a lease already keeps its value in the cache. Leave it out.");
    refuse(
        settings.removalListener != null,
        "removalListener",
        "it would get a value without a lease. Put its work in the release.");
    refuse(
        settings.evictionListener != null,
        "evictionListener",
        "it would get a value without a lease. Put its work in the release.");
    refuse(
        settings.executor != null,
        "executor",
        "loads and releases run on their callers or on the handler's workers. Leave it out.");
    refuse(
        settings.maximumSize != null && settings.maximumSize == 0,
        "maximumSize(0)",
        "no value could ever be opened. Allow at least one.");
    refuse(
        settings.budget != null && settings.budget != Budget.NONE && settings.weigher == null,
        "A budget without a weigher",
        "a hard cap needs each value's exact bytes. Add a weigher.");
    checkBus(settings);
  }

  private static void checkBus(Settings<?, ?> settings) {
    require(
        settings.bus == null || settings.name != null,
        "invalidateThrough needs a name, by which the instances know the same cache. Give one with name().");
  }

  private static void refuse(boolean isSet, String setting, String reason) {
    if (isSet) {
      throw new IllegalStateException(setting + " cannot be used with buildLeasing: " + reason);
    }
  }

  private static void require(boolean holds, String otherwise) {
    if (!holds) {
      throw new IllegalStateException(otherwise);
    }
  }
}
