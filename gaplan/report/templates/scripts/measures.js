// The measures of one plan, by the names of gaplan/model/measures.py and gaplan/model/objectives.
const meanOf = (value, weights = data.people) => sum(zones, (zone) => weights[zone] * value(zone)) / sum(zones, (zone) => weights[zone]);
const extraTravel = (travel, zone) => {
  const extra = travel[zone] - data.todayTravel[zone];
  return Math.abs(extra) > EPSILON ? extra : 0;
};

function bandOf(travel, edges) {
  let band = 0;
  while (band < edges.length && travel >= edges[band] * (1 - EPSILON / 10)) band++;
  return band;
}

function ofTravel(travel) {
  const order = zones.toSorted((a, b) => travel[a] - travel[b]), longest = travel[order.at(-1)];
  const measures = { mean_travel: meanOf((zone) => travel[zone]), max_travel: longest, tail_travel: 0 };
  let below = 0, ranked = 0;
  for (const zone of order) {
    const share = data.people[zone] / population;
    ranked += share * travel[zone] * (below + share / 2);
    below += share;
    measures.tail_travel += 10 * travel[zone] * Math.max(0, Math.min(share, below - 0.9));
    if (below >= 0.75 - EPSILON) measures.q75 ??= travel[zone];
    if (below >= 0.95 - EPSILON) measures.q95 ??= travel[zone];
  }
  measures.gini = measures.mean_travel && 2 * ranked / measures.mean_travel - 1;
  const scale = rules.fair_scale;
  if (scale) measures.fair_travel = longest + scale * Math.log(meanOf((zone) => Math.exp((travel[zone] - longest) / scale)));
  if (rules.radius !== null) measures.uncovered = meanOf((zone) => travel[zone] > rules.radius + EPSILON);
  if (terms?.priority) measures.group_travel = meanOf((zone) => travel[zone], terms.priority);
  return measures;
}

function ofPeople(which, travel) {
  const all = peopleIn(which), measures = { people: all, mean_travel: sum(which, (zone) => data.people[zone] * travel[zone]) / all };
  if (!data.todayTravel) return measures;
  const affected = (way) => peopleIn(which.filter((zone) => way * extraTravel(travel, zone) > 0));
  const worst_loss = which.reduce((most, zone) => Math.max(most, extraTravel(travel, zone)), 0);
  return { ...measures, better_off: affected(-1), worse_off: affected(1), worst_loss };
}

// Each practice's patients, workload and GPs.
function byPractice({ patients, workload, gps, flow }) {
  if (!(terms?.safe_ratio && flow && gps?.some(Boolean))) return undefined;
  return { patients: pooled(patients), workload: pooled(workload), gps: pooled(gps) };
}

// As in gaplan/model/evaluation/shortage.py.
function ofShortage(plan) {
  const practices = byPractice(plan), known = practices && openSites(pooled(plan.open)).filter((one) => practices.gps[one] >= 0);
  if (!known?.length) return {};
  const { patients, workload, gps } = practices, short = (one) => Math.max(0, workload[one] / terms.target_ratio - gps[one]);
  const strain = sum(known, (one) => workload[one] && (short(one) * terms.target_ratio) ** 2 / workload[one]) / sum(known, (one) => workload[one]);
  return { gps_short: sum(known, short), strain, burden: meanOf((zone) => plan.went.travel[zone]) + terms.strain_weight * strain,
    overloaded: sum(known, (one) => workload[one] / terms.safe_ratio > gps[one] + EPSILON ? patients[one] : 0) };
}

// The people whose practice's panel is larger than theirs today, and smaller, as in gaplan/results/panels.py.
function ofPanels(plan, today) {
  const [before, after] = [today, plan].map((one) => one && byPractice(one));
  // A rule that staffs every clinic afresh would change every panel, whatever the plan.
  if (!(before && after) || plan.byRule && !fromToday) return {};
  const [was, is] = [before, after].map(({ workload, gps }) => bySite((one) => workload[one] ? workload[one] / gps[one] : NaN));
  const found = { larger_panel: 0, smaller_panel: 0 }, used = { before: bySite(), after: bySite() };
  const add = (number, from, to) => {
    if (is[to] > was[from] * 1.01) found.larger_panel += number;
    if (is[to] * 1.01 < was[from]) found.smaller_panel += number;
  };
  for (const zone of zones) {
    const practices = new Set(), leaving = [], arriving = [];
    for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) {
      if (!today.flow[pair] && !plan.flow[pair]) continue;
      const one = holder[listSites[pair]];
      practices.add(one);
      if (was[one] >= 0) used.before[one] += today.flow[pair];
      if (is[one] >= 0) used.after[one] += plan.flow[pair];
    }
    for (const one of practices) {
      const change = used.after[one] - used.before[one];
      add(Math.min(used.before[one], used.after[one]), one, one);
      if (Math.abs(change) > EPSILON) (change > 0 ? arriving : leaving).push([one, Math.abs(change)]);
      used.before[one] = used.after[one] = 0;
    }
    const all = sum(arriving, ([, number]) => number);
    for (const [from, lost] of leaving) for (const [to, gained] of arriving) add(lost * gained / all, from, to);
  }
  return found;
}

// What the page works out, over what the result says of a saved plan.
function measure(plan, today) {
  const { clinics, changed, went, workload } = plan, gps = plan.gps && sum(clinics, (site) => plan.gps[site]) || undefined;
  const opened = changed.filter(isNew).length;
  const found = {
    ...(went && ofPeople(zones, went.travel)), ...(went && ofTravel(went.travel)),
    clinics: clinics.length, changes: changed.length, opened, closed: changed.length - opened,
    cost: plan.cost, one_off_cost: plan.oneOff, travel_made: plan.travelMade, gps, patients_per_gp: (terms?.patients_today ? sum(sites, (site) => terms.patients_today[site]) : population) / gps,
    ...ofShortage(plan), ...ofPanels(plan, today),
    displaced: terms && sum(changed, (site) => terms.lists[site]),
    crowding: terms && gps && workload && sum(clinics, (site) => Math.max(0, workload[site] - plan.gps[site] * terms.target_ratio)) / population,
  };
  const own = (name) => data.objectives?.some((one) => one.name === name && !one.unit);
  const saved = plan.saved?.number === 0 && !plan.byRule ? data.today : plan.saved?.row;
  return { ...Object.fromEntries(Object.entries(found).filter(([name, value]) => Number.isFinite(value) && !own(name))),
    ...Object.fromEntries(Object.entries(saved ?? {}).filter(([name, value]) => value !== null && name !== "gps")) };
}
