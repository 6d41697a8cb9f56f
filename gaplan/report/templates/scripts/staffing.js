// GPs by the terms of gaplan/model/staffing, whichever rule they came from.
const hasGps = Boolean(terms?.ceiling.some(Boolean)), fromToday = Boolean(terms?.gps_today);
const ceil = (value) => Math.ceil(value - EPSILON), floor = (value) => Math.floor(value + EPSILON);

// Up to `wanted` more GPs, each where it cuts the sum of workload² / GPs most.
function placeGps(clinics, workload, gps, most, wanted) {
  const placed = bySite(), relief = bySite();
  const offer = (site) => {
    const held = gps[site] + placed[site];
    relief[site] = placed[site] < floor(most[site] - gps[site]) ? workload[site] ** 2 / Math.max(held * (held + 1), 1e-100) : -1;
  };
  clinics.forEach(offer);
  for (let done = 0; done < wanted; done++) {
    const best = clinics.reduce((a, b) => relief[b] > relief[a] ? b : a);
    if (relief[best] < 0) break;
    placed[best]++;
    offer(best);
  }
  return placed;
}

// Who is staffed, and within what limits: practices if their sites share GPs, and otherwise sites.
function staffedUnits(open) {
  if (!terms.pool_floor) return { units: openSites(open), floor: terms.floor, ceiling: terms.ceiling, most: terms.extra_ceiling, pool: (values) => values };
  const given = bySite((site) => open[site] && terms.pool_rooms[site] >= 0), hasRooms = pooled(given), count = pooled(everyOpen);
  const rooms = pooled(bySite((site) => given[site] && terms.pool_rooms[site]));
  const kept = pooled(bySite((site) => given[site] && todayOpen[site] && terms.pool_rooms[site]));
  const limit = (own) => bySite((site) => count[site] < 2 ? own[site] : hasRooms[site] ? Math.max(rooms[site], kept[site] + terms.pool_beyond_rooms[site]) : Infinity);
  return { units: openSites(pooled(open)), floor: terms.pool_floor, ceiling: limit(terms.ceiling), most: limit(terms.extra_ceiling), pool: pooled };
}

// The fewest GPs that the terms allow. With no `load`, they are added where they even out the panels.
function cheapest({ units, floor: least, ceiling }, load, workload) {
  const gps = bySite(), spare = terms.least_total - sum(units, (unit) => least[unit]);
  const more = load || placeGps(units, workload, least, ceiling, spare);
  for (const unit of units) {
    const due = load && load[unit] / terms.load_per_gp;
    gps[unit] = load ? Math.max(least[unit], terms.whole ? ceil(due) : due) : least[unit] + more[unit];
  }
  return gps;
}

// The GPs, with any extra ones, and the limits on GPs that they break; or nothing, if the page cannot tell.
function staff(open, attendance) {
  if (!attendance.flow) return {};
  const staffed = staffedUnits(open), { units, pool } = staffed, workload = pool(attendance.workload);
  const load = fromToday ? held("gps", open, attendance.chosen, terms.workload)
    : terms.load_is_workload ? workload : terms.load && pool(totals(attendance.flow, terms.load));
  if (fromToday && !load) return {};
  const byRule = cheapest(staffed, load, workload), total = sum(units, (unit) => byRule[unit]);
  const extra = terms.extra ? placeGps(units, workload, byRule, staffed.most, terms.extra) : undefined;
  const placed = extra ? sum(units, (unit) => extra[unit]) : 0, broken = {};
  const over = (unit) => (load && terms.whole ? load[unit] / terms.load_per_gp : byRule[unit]) - staffed.ceiling[unit];
  const under = (unit) => terms.min_load_per_gp && byRule[unit] - load[unit] / terms.min_load_per_gp;
  const misfits = units.filter((unit) => Math.max(over(unit), under(unit)) > 2 * EPSILON);
  if (misfits.length) broken.clinic_gps = `${some(misfits.map(siteName))} would break the limits on a clinic's GPs or on patients per GP.`;
  if (placed < terms.extra) broken.extra_gps = `There is room for only ${plain(placed)} of the ${plain(terms.extra)} extra GPs.`;
  if (terms.least_total - total > 1e-6) broken.too_few_gps = `These clinics can have ${count(total, "GP")}, and the region needs ${plain(terms.least_total)}.`;
  if (total - terms.most_total > 2 * EPSILON * Math.max(1, units.length / 100)) {
    broken.too_many_gps = `It needs ${count(total + placed, "GP")}, and the region may have ${plain(terms.most_total + terms.extra)}.`;
  }
  const shares = terms.pool_floor && sharesOf(open, attendance.workload);
  const divided = (values) => shares ? bySite((site) => values[holder[site]] * shares[site]) : values;
  return { gps: divided(bySite((unit) => byRule[unit] + (extra?.[unit] ?? 0))), extra: extra && divided(extra), broken };
}
