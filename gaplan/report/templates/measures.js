// The measures of one plan, as gaplan/model/measures.py defines them.
const data = JSON.parse(document.getElementById("data").textContent);
const zones = data.people.map((_, zone) => zone).filter((zone) => data.people[zone] > 0);
const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
const peopleIn = (some) => sum(some, (zone) => data.people[zone]);
const meanTravel = (some, travel) => sum(some, (zone) => data.people[zone] * travel[zone]) / peopleIn(some);
const bandOf = (travel) => Math.min(Math.floor(travel / 10), data.bands.length - 1);

function allocate(plan) {
  const open = new Set(plan.sites), site = [], travel = [];
  for (const zone of zones) {
    let at = data.starts[zone];
    while (at < data.starts[zone + 1] && !open.has(data.listSites[at])) at++;
    if (at < data.starts[zone + 1]) [site[zone], travel[zone]] = [data.listSites[at], data.listTravel[at]];
  }
  return { site, travel };
}

function split(keyOf) {
  const parts = new Map();
  for (const zone of zones) {
    const key = keyOf(zone);
    if (!parts.has(key)) parts.set(key, []);
    parts.get(key).push(zone);
  }
  return parts;
}

// Each clinic's patients and their mean travel. Under choice they come with the plan.
function clinicLists(plan, went) {
  if (plan.patients) return { patients: plan.patients, travel: plan.clinicTravel };
  const served = split((zone) => went.site[zone]), lists = plan.sites.map((site) => served.get(site) ?? []);
  return { patients: lists.map(peopleIn), travel: lists.map((some) => meanTravel(some, went.travel)) };
}

function betterAndWorse(some, travel) {
  const change = (zone) => travel[zone] - data.todayTravel[zone];
  return [-1, 1].map((way) => peopleIn(some.filter((zone) => way * change(zone) > 0)));
}

const format = (value, digits = 0) => Number.isFinite(value)
  ? value.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }) : "";
const plain = (value) => Number.isFinite(value) ? value.toLocaleString("en", { maximumFractionDigits: 2 }) : "";
const withUnit = (text) => `${text} (${data.unit})`;
