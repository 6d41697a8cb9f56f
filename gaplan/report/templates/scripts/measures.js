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

// What the page works out, over what the result says of a saved plan.
function measure(plan) {
  const { clinics, changed, went, workload } = plan, gps = plan.gps && sum(clinics, (site) => plan.gps[site]) || undefined;
  const opened = changed.filter(isNew).length;
  const found = {
    ...(went && ofPeople(zones, went.travel)), ...(went && ofTravel(went.travel)),
    clinics: clinics.length, changes: changed.length, opened, closed: changed.length - opened,
    cost: plan.cost, one_off_cost: plan.oneOff, travel_made: plan.travelMade, gps, patients_per_gp: population / gps,
    displaced: terms && sum(changed, (site) => terms.lists[site]),
    crowding: terms && gps && workload && sum(clinics, (site) => Math.max(0, workload[site] - plan.gps[site] * terms.target_ratio)) / population,
  };
  const own = (name) => data.objectives?.some((one) => one.name === name && !one.unit);
  const saved = plan.saved?.number === 0 && !plan.byRule ? data.today : plan.saved?.row;
  return { ...Object.fromEntries(Object.entries(found).filter(([name, value]) => Number.isFinite(value) && !own(name))),
    ...Object.fromEntries(Object.entries(saved ?? {}).filter(([name, value]) => value !== null && name !== "gps")) };
}
