// Who goes where, as in gaplan/model/travel.py and gaplan/model/choice.
// A zone's list holds every site nearer than its horizon, and only some beyond it.
const horizonOf = (zone) => terms?.horizon[zone] ?? Infinity;

function nextOpen(open, zone, from) {
  for (let pair = from; pair < starts[zone + 1]; pair++) if (open[listSites[pair]]) return pair;
  return NO_SITE;
}

const listedFor = new Int32Array(sites.length).fill(-1);

// Visits each of these sites that a zone's list lacks, with the least that the travel to it could be.
function eachUnlisted(zone, which, visit) {
  const { horizon, pace, zone_km: here, site_km: there } = terms;
  for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) listedFor[listSites[pair]] = zone;
  for (const site of which) {
    if (listedFor[site] === zone) continue;
    const km = pace && Math.sqrt((here[2 * zone] - there[2 * site]) ** 2 + (here[2 * zone + 1] - there[2 * site + 1]) ** 2);
    visit(site, Math.max(horizon[zone], pace?.[zone] * km || 0) * (1 - 1e-12));
  }
}

// The least that the travel could be to a pair, or else to any of these clinics that the list lacks.
function leastTravel(zone, pair, clinics) {
  let least = pair === NO_SITE ? Infinity : listTravel[pair];
  if (least >= horizonOf(zone) && horizonOf(zone) < Infinity) eachUnlisted(zone, clinics, (_, travel) => { least = Math.min(least, travel); });
  return least;
}

// Each zone's nearest clinic. `beyond` are the zones whose list cannot tell, and `stranded` those that reach none.
function allocate(open, isSaved) {
  const pair = new Int32Array(data.people.length).fill(NO_SITE), travel = new Float64Array(pair.length).fill(Infinity);
  const beyond = [], stranded = [], clinics = openSites(open);
  for (const zone of zones) {
    const at = pair[zone] = nextOpen(open, zone, starts[zone]), listed = at === NO_SITE ? Infinity : listTravel[at];
    if (!isSaved && leastTravel(zone, at, clinics) < listed) beyond.push(zone);
    else if (at === NO_SITE) stranded.push(zone);
    else travel[zone] = listed;
  }
  return { pair, travel, beyond, stranded };
}

// A practice goes by the site that holds its list. `served` are each zone's people who use these practices.
const holder = terms?.holder ?? sites, served = terms?.served ?? data.people;
const hasBranches = sites.some((site) => holder[site] !== site);

function pooled(values) {
  const total = bySite();
  for (const site of sites) total[holder[site]] += values[site];
  return total;
}

// Each open site's share of its practice. With no weights, they share equally.
function sharesOf(open, weights) {
  const whole = pooled(weights), count = pooled(open);
  return bySite((site) => open[site] && (whole[holder[site]] > 0 ? weights[site] / whole[holder[site]] : 1 / count[holder[site]]));
}

// The sites whose nearness wins patients. A closed one does while its practice has another.
function chosenBy(open) {
  const remains = pooled(open);
  return Uint8Array.from(sites, (site) => open[site] || todayOpen[site] && remains[holder[site]] > 0);
}

// The people of each pair, with each at its nearest clinic.
function nearestFlows(open) {
  const flow = new Float64Array(listSites.length);
  for (const zone of zones) {
    const pair = nextOpen(open, zone, starts[zone]);
    if (pair !== NO_SITE) flow[pair] = served[zone];
  }
  return flow;
}

// For each pair, the first in its zone's list that has one of these sites of the same practice.
function nearestOfPractice(open) {
  const first = new Int32Array(listSites.length), found = new Int32Array(sites.length).fill(NO_SITE);
  for (const zone of zones) {
    for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) {
      if (open[listSites[pair]] && found[holder[listSites[pair]]] < starts[zone]) found[holder[listSites[pair]]] = pair;
    }
    for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) first[pair] = found[holder[listSites[pair]]] < starts[zone] ? NO_SITE : found[holder[listSites[pair]]];
  }
  return first;
}

// Leaves each of a zone's pairs only the weight that it adds to its practice's.
const bestWeight = bySite();
function keepAdded(zone, weights) {
  for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) bestWeight[holder[listSites[pair]]] = 0;
  for (const isToday of [1, 0]) {
    for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) {
      if (todayOpen[listSites[pair]] !== isToday) continue;
      const practice = holder[listSites[pair]], best = Math.max(bestWeight[practice], weights[pair]);
      [weights[pair], bestWeight[practice]] = [best - bestWeight[practice], best];
    }
  }
}

const seen = data.seen && new Float64Array(listSites.length);
data.seen?.forEach((number, at) => { seen[data.seenPairs[at]] += number; });

// Puts the weights of a zone's open sites in `weights`, beside that of the best, whose utility it returns.
function weigh(zone, open, weights) {
  const utility = (pair) => open[listSites[pair]] ? terms.log_pull[listSites[pair]] - terms.decay * Math.sqrt(listTravel[pair]) : -Infinity;
  let best = -Infinity;
  for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) best = Math.max(best, utility(pair));
  for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) weights[pair] = Math.exp(utility(pair) - best) || 0;
  return best;
}

const gravity = terms && data.chooses && { weights: new Float64Array(listSites.length), best: new Float64Array(data.people.length) };
const everyOpen = new Uint8Array(sites.length).fill(1), FAINT = 1e-200;
if (gravity) for (const zone of zones) gravity.best[zone] = weigh(zone, everyOpen, gravity.weights);

// The same by gravity; or nothing, if a hundredth of a person might choose clinics that are beyond their lists.
function gravityFlows(open) {
  const flow = new Float64Array(listSites.length), pull = terms.log_pull;
  const strongest = openSites(open).reduce((most, site) => Math.max(most, pull[site]), -Infinity);
  const allPull = sum(openSites(open), (site) => Math.exp(pull[site] - strongest));
  let astray = 0;
  for (const zone of zones) {
    const first = starts[zone], last = starts[zone + 1];
    let best = gravity.best[zone], total = 0, staying = 0, kept = 0;
    for (let pair = first; pair < last; pair++) total += flow[pair] = open[listSites[pair]] * gravity.weights[pair];
    if (total < FAINT) {
      best = weigh(zone, open, flow);
      total = sum(flow.subarray(first, last), (weight) => weight);
    }
    if (!total) continue;
    if (hasBranches) {
      keepAdded(zone, flow);
      total = flow.subarray(first, last).reduce((a, b) => a + b);
    }
    for (let pair = first; seen && pair < last; pair++) {
      if (!(open[listSites[pair]] && todayOpen[listSites[pair]])) continue;
      staying += flow[pair];
      kept += seen[pair];
    }
    // New clinics take their modelled share, and the rest divide as they were seen to.
    const each = served[zone] / total;
    for (let pair = first; pair < last; pair++) {
      flow[pair] = each * (kept && todayOpen[listSites[pair]] ? open[listSites[pair]] * staying * seen[pair] / kept : flow[pair]);
    }
    const horizon = horizonOf(zone);
    if (horizon < Infinity) astray += each * allPull * Math.exp(strongest - terms.decay * Math.sqrt(horizon) - best);
  }
  return astray < 0.01 ? flow : undefined;
}

// By site, its patients' share of an amount that each zone's people have between them.
function totals(flow, byZone) {
  const total = bySite();
  for (const zone of zones) {
    const each = byZone[zone] / data.people[zone];
    for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) total[listSites[pair]] += flow[pair] * each;
  }
  return total;
}

let chosenToday;

// By practice, what it holds of its `name`: a list, a workload or GPs. See gaplan/model/choice/holding.py.
// In each zone, those who leave a practice take their share to the practices that gain there.
// With `stays`, only a closure moves any.
function held(name, open, chosen, weights, stays = false) {
  const [today, rate, closingRate, idleZone] = ["today", "rate", "closing_rate", "idle_zone"].map((part) => terms[`${name}_${part}`]);
  const amount = Float64Array.from(today), remains = pooled(open), before = chosenToday ??= choices(todayOpen);
  if (!before) return undefined;
  for (const zone of zones) {
    let moving = 0, gained = 0;
    for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) {
      const change = chosen[pair] - before[pair], practice = holder[listSites[pair]];
      if (change > 0) gained += change;
      if (change >= 0 || stays && remains[practice]) continue;
      const taken = -change * weights[zone] / data.people[zone] * (remains[practice] ? rate : closingRate)[practice];
      amount[practice] -= taken;
      moving += taken;
    }
    for (let pair = starts[zone]; moving && pair < starts[zone + 1]; pair++) {
      if (chosen[pair] > before[pair]) amount[holder[listSites[pair]]] += moving * (chosen[pair] - before[pair]) / gained;
    }
  }
  for (const idle of data.existing.filter((site) => idleZone[site] && !remains[site])) {
    const zone = idleZone[idle] - 1;
    for (let pair = starts[zone]; pair < starts[zone + 1]; pair++) amount[holder[listSites[pair]]] += today[idle] * chosen[pair] / served[zone];
  }
  return bySite((site) => remains[site] && Math.max(amount[site], 0));
}

const choices = (open) => !data.chooses ? nearestFlows(chosenBy(open)) : terms ? gravityFlows(chosenBy(open)) : undefined;

// People use the nearest open site of the practice that they chose. It is nothing if a zone's list lacks that.
function atBranches(open, chosen) {
  const flow = new Float64Array(chosen.length), used = nearestOfPractice(open);
  let astray = 0;
  chosen.forEach((number, pair) => { if (used[pair] === NO_SITE) astray += number; else flow[used[pair]] += number; });
  return astray < 0.01 ? flow : undefined;
}

function attend(open) {
  const chosen = choices(open), flow = chosen && hasBranches ? atBranches(open, chosen) : chosen;
  if (!flow) return {};
  const modelled = bySite(), personTravel = bySite();
  for (let pair = 0; pair < flow.length; pair++) {
    if (!flow[pair]) continue;
    modelled[listSites[pair]] += flow[pair];
    personTravel[listSites[pair]] += flow[pair] * listTravel[pair];
  }
  const attendance = { chosen, flow, patients: modelled, workload: terms && totals(flow, terms.workload),
    clinicTravel: bySite((site) => personTravel[site] / modelled[site]),
    travelMade: sum(sites, (site) => personTravel[site]) / sum(zones, (zone) => served[zone]) };
  for (const [name, weights] of terms?.patients_today ? [["patients", data.people], ["workload", terms.workload]] : []) {
    const real = held(name, open, chosen, weights), shares = sharesOf(open, attendance[name]);
    if (!real) return {};
    attendance[name] = bySite((site) => real[holder[site]] * shares[site]);
  }
  return attendance;
}

// The change in mean travel from opening or closing each site. Where the lists cannot tell, it is `unsure`,
// and the least that it could be.
function nextSteps(open, went) {
  const change = bySite(), unsure = new Uint8Array(sites.length), clinics = openSites(open);
  for (const zone of zones) {
    const at = went.pair[zone], now = went.travel[zone], share = data.people[zone] / population;
    for (let pair = starts[zone]; pair < at; pair++) change[listSites[pair]] += share * (listTravel[pair] - now);
    if (now > horizonOf(zone)) {
      eachUnlisted(zone, sites, (site, travel) => {
        if (travel < now && !open[site]) [change[site], unsure[site]] = [change[site] + share * (travel - now), 1];
      });
    }
    const next = nextOpen(open, zone, at + 1), second = leastTravel(zone, next, clinics);
    change[listSites[at]] += share * (Math.max(second, now) - now);
    if (second < (listTravel[next] ?? Infinity)) unsure[listSites[at]] = 1;
  }
  return { change, unsure };
}
