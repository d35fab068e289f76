package io.refkit.cache.internal.govern;

import io.refkit.cache.internal.govern.Allocator.Allocation;
import io.refkit.cache.internal.govern.Allocator.Demand;
import io.refkit.cache.internal.govern.Quota.Activity;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Sets the quotas of a registry from a supply. The governor's monitor guards it. */
final class Quotas {
  /*
   * A decision grants each cache a little more than it holds. What is left over is spare: a cache
   * that outgrows its quota draws on that in constant time.
   */

  /** A cache that is at its quota asks again when this part of it has come in... */
  private static final int ASKS_PER_TURNOVER = 8;

  /** ...and so many keys that the decision costs each of them little. */
  private static final int INSERTS_PER_ASK = 256;

  /** This part of the supply is left spare by a decision, for caches that are new or wake. */
  private static final int RESERVE_PARTS = 128;

  /** The least by which a quota exceeds what is held, so that a small cache asks seldom... */
  private static final long HEADROOM = 32 * 1024;

  /** ...unless that would set more than this part of the supply aside, among thousands. */
  private static final int HEADROOM_PARTS = 32;

  /** An entry that a cache would hold, if it got the quota. */
  record Candidate(Quota quota, Usage usage, Amounts size) {}

  private final Registry registry;
  private final long step;
  Supply supply;

  /** The bytes that have come into all caches, and how often that has filled the supply. */
  private long insertedBytes;

  private double turnovers;

  /**
   * Starts with a supply of one step.
   *
   * @param step the bytes that may come into a cache before it asks for a decision
   */
  Quotas(Registry registry, long step) {
    this.registry = registry;
    this.step = step;
    this.supply = new Supply(new Amounts(step, step, 0, 0), Limit.HEAP, Limit.DIRECT_MEMORY, 0);
  }

  private long headroom() {
    long even = supply.total().bytes() / HEADROOM_PARTS / Math.max(1, registry.active.size());
    return Math.max(1, Math.min(HEADROOM, even));
  }

  /** Raises a quota from what is spare, toward a little more than is held, and returns the rise. */
  long draw(Quota quota, Amounts held) {
    long growth = Math.max(headroom(), (long) (Allocator.GROWTH * held.bytes()));
    Supply spare = supply.less(registry.granted, registry.pinLimits);
    long none = Long.MAX_VALUE;
    Amounts taken =
        held.scaledTo(held.bytes() + growth)
            .beyond(quota.granted)
            .atMost(spare.total())
            .atMost(new Amounts(quota.budget.spare(), none, none, none));
    long pins = Math.min(spare.pinLimit(), taken.bytes());
    registry.grant(quota, quota.granted.plus(taken), quota.pinLimit + pins);
    return taken.bytes();
  }

  /**
   * Returns whether the caches held under half of the supply at the last decision. Then that left
   * so much spare that drawing it has paid for another.
   */
  boolean isPlentiful(Quota quota) {
    return registry.held.plus(registry.held).fitsIn(supply.total()) && quota.budget.spare() > 0;
  }

  /** Says how far a cache that no decision has met could grow. */
  void estimateAttainable(Quota quota) {
    long spare = supply.total().beyond(registry.granted).bytes();
    long ofBudget = quota.budget.spare();
    quota.attainable = quota.granted.bytes() + Math.min(spare, ofBudget);
    quota.limit = ofBudget < spare ? Limit.BUDGET : supply.limit();
  }

  /** Has a cache that is at its quota evict for a while before it asks again. */
  void postpone(Quota quota, Usage.Traffic traffic) {
    quota.askAtBytes = traffic.insertedBytes() + quota.granted.bytes() / ASKS_PER_TURNOVER;
    quota.askAtInserts = traffic.inserts() + INSERTS_PER_ASK;
    quota.askAtLatest = traffic.insertedBytes() + step;
  }

  /** Takes in a cache's new counters. */
  void observe(Quota quota, Usage usage) {
    long fresh = usage.traffic().insertedBytes() - quota.usage.traffic().insertedBytes();
    registry.record(quota, usage);
    insertedBytes += fresh;
    turnovers += (double) fresh / Math.max(1, supply.total().bytes());
    quota.budget.turnovers += (double) fresh / quota.budget.limit();
    quota.ceiling = usage.ceiling();
  }

  /**
   * Divides among some caches what the others do not have. A candidate counts only if it then fits,
   * so that no cache evicts for an entry that is refused.
   */
  void divide(List<Quota> members, @Nullable Candidate candidate) {
    List<Demand> demands = new ArrayList<>(members.size());
    Map<Budget, Long> budgets = new HashMap<>();
    Amounts others = registry.granted;
    long othersPins = registry.pinLimits;
    for (Quota quota : members) {
      Budget budget = quota.budget;
      quota.benefit.update(quota.usage, insertedBytes, turnovers, budget.turnovers);
      quota.turnovers = quota.benefit.turnovers();
      demands.add(demand(quota, quota.usage, 0));
      others = others.beyond(quota.granted);
      othersPins -= quota.pinLimit;
      if (budget != Budget.NONE) {
        Long counted = budgets.get(budget);
        budgets.put(budget, (counted == null ? budget.balance() : counted) + quota.granted.bytes());
      }
    }
    budgets.replaceAll((budget, bytes) -> Math.max(0, bytes));
    Amounts total = supply.total();
    long parts = registry.all.size() == 1 ? Long.MAX_VALUE : RESERVE_PARTS;
    Amounts reserve = new Amounts(total.bytes() / parts, total.strong() / parts, 0, 0);
    Supply available = supply.less(others.plus(reserve), othersPins);

    List<Allocation> allocations = null;
    int asker = candidate == null ? -1 : members.indexOf(candidate.quota);
    if (candidate != null && asker >= 0) {
      List<Demand> with = new ArrayList<>(demands);
      with.set(asker, demand(candidate.quota, candidate.usage, candidate.size.bytes()));
      List<Allocation> tried = Allocator.divide(with, available, budgets);
      allocations = candidate.size.fitsIn(tried.get(asker).granted()) ? tried : null;
    }
    if (allocations == null) {
      allocations = Allocator.divide(demands, available, budgets);
    }
    for (int i = 0; i < members.size(); i++) {
      apply(members.get(i), allocations.get(i));
    }
  }

  private Demand demand(Quota quota, Usage usage, long comingBytes) {
    Benefit benefit = quota.benefit;
    return new Demand(
        quota.budget,
        usage,
        // What a full cache holds varies by an entry, and its quota must not follow that.
        Math.max(usage.held().bytes(), quota.satisfied ? 0 : quota.granted.bytes()),
        quota.activity == Activity.ACTIVE ? headroom() : 0,
        benefit.saving(usage),
        benefit.errorFactor(),
        benefit.activity() + (double) comingBytes);
  }

  private void apply(Quota quota, Allocation allocation) {
    // First, so that a writer who finds the new quota too small does not evict without asking.
    quota.satisfied = allocation.satisfied();
    registry.grant(quota, allocation.granted(), allocation.pinLimit());
    quota.attainable = allocation.attainable();
    quota.limit = allocation.limit();
    quota.decided = true;
    postpone(quota, quota.usage.traffic());
  }
}
