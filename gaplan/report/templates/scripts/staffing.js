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

let todayFlow;

// In each zone, those who leave a clinic take their workload's share of its GPs to the clinics that gain there.
function movedPosts(open, flow) {
  const gps = Float64Array.from(terms.gps_today), before = todayFlow ??= attend(todayOpen, allocate(todayOpen, true)).flow;
  if (!before) return undefined;
  for (const zone of zones) {
    const each = terms.workload[zone] / data.people[zone];
    let moving = 0, gained = 0;
    for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) {
      const change = flow[pair] - before[pair];
      if (change > 0) gained += change;
      if (change >= 0) continue;
      gps[listSites[pair]] += change * each * terms.gps_per_workload[listSites[pair]];
      moving -= change * each * terms.gps_per_workload[listSites[pair]];
    }
    for (let pair = starts[zone]; moving && pair < starts[zone + 1]; pair++) {
      if (flow[pair] > before[pair]) gps[listSites[pair]] += moving * (flow[pair] - before[pair]) / gained;
    }
  }
  for (const idle of data.existing.filter((site) => terms.idle_gps[site] && !open[site])) {
    const zone = terms.idle_zone[idle];
    for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) gps[listSites[pair]] += terms.idle_gps[idle] * flow[pair] / data.people[zone];
  }
  return gps;
}

// The fewest GPs that the terms allow each site. With no `load`, they are added where they even out the panels.
function cheapest(open, load, workload) {
  const due = (site) => load[site] / terms.load_per_gp;
  if (load) return bySite((site) => open[site] && Math.max(terms.floor[site], terms.whole ? ceil(due(site)) : due(site)));
  const clinics = openSites(open), spare = terms.least_total - sum(clinics, (site) => terms.floor[site]);
  const more = placeGps(clinics, workload, terms.floor, terms.ceiling, spare);
  return bySite((site) => open[site] && terms.floor[site] + more[site]);
}

// The GPs, with any extra ones, and the limits on GPs that they break; or nothing, if the page cannot tell.
function staff(open, { flow, workload }) {
  const load = flow && (fromToday ? movedPosts(open, flow) : terms.load && totals(flow, terms.load));
  if (!flow || fromToday && !load) return {};
  const byRule = cheapest(open, load, workload), clinics = openSites(open), total = sum(clinics, (site) => byRule[site]);
  const extra = terms.extra ? placeGps(clinics, workload, byRule, terms.extra_ceiling, terms.extra) : undefined;
  const placed = extra ? sum(clinics, (site) => extra[site]) : 0, broken = {};
  const over = (site) => (load && terms.whole ? load[site] / terms.load_per_gp : byRule[site]) - terms.ceiling[site];
  const under = (site) => terms.min_load_per_gp && byRule[site] - load[site] / terms.min_load_per_gp;
  const misfits = clinics.filter((site) => Math.max(over(site), under(site)) > 2 * EPSILON);
  if (misfits.length) broken.clinic_gps = `${some(misfits.map(siteName))} would break the limits on a clinic's GPs or on patients per GP.`;
  if (placed < terms.extra) broken.extra_gps = `There is room for only ${plain(placed)} of the ${plain(terms.extra)} extra GPs.`;
  if (terms.least_total - total > 1e-6) broken.too_few_gps = `These clinics can have ${count(total, "GP")}, and the region needs ${plain(terms.least_total)}.`;
  if (total - terms.most_total > 2 * EPSILON * Math.max(1, clinics.length / 100)) {
    broken.too_many_gps = `It needs ${count(total + placed, "GP")}, and the region may have ${plain(terms.most_total + terms.extra)}.`;
  }
  return { gps: extra ? bySite((site) => byRule[site] + extra[site]) : byRule, extra, broken };
}
