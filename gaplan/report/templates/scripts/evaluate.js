// A plan scored and checked, as by gaplan/model/evaluation. A figure that the page cannot know is left undefined.
const peopleIn = (which) => sum(which, (zone) => data.people[zone]);
const isNew = (site) => 1 - todayOpen[site];

const QUOTAS = {
  max_changes: ["It makes", "change", () => 1],
  max_closed: ["It closes", "clinic", (site) => todayOpen[site]],
  max_new: ["It opens", "new clinic", isNew],
  max_displaced: ["It displaces", "patient", (site) => terms.lists[site]],
};

// A sentence for each limit on sites, travel and patients that the plan breaks.
function brokenLimits({ open, clinics, changed, went, patients }) {
  const broken = {}, named = (which) => some(which.map(siteName));
  const report = (key, which, sentence) => { if (which.length) broken[key] = sentence(which); };
  report("required", sites.filter((site) => terms.required[site] && !open[site]), (shut) => `${named(shut)} must stay open.`);
  report("forbidden", clinics.filter((site) => !terms.allowed[site]), (barred) => `${named(barred)} may not be open.`);
  for (const [key, [verb, noun, each]] of Object.entries(QUOTAS)) {
    const used = sum(changed, each), most = rules[key] ?? Infinity;
    if (used - most > EPSILON * (2 + most / 1000)) broken[key] = `${verb} ${count(Math.ceil(used), noun)}, and ${key} is ${plain(most)}.`;
  }
  if (clinics.length > (rules.max_clinics ?? Infinity)) broken.max_clinics = `It has ${count(clinics.length, "clinic")}, and max_clinics is ${plain(rules.max_clinics)}.`;
  if (!went) return broken;
  const further = (limit) => zones.filter((zone) => went.travel[zone] > limit(zone) + EPSILON);
  report("max_travel", further(() => rules.max_travel ?? Infinity),
    (far) => `${people(peopleIn(far))} would travel more than max_travel, which is ${plain(rules.max_travel)} ${data.unit}.`);
  report("max_loss", further((zone) => terms.today_travel[zone] + (rules.max_loss ?? Infinity)),
    (far) => `${people(peopleIn(far))} would lose more than max_loss, which is ${plain(rules.max_loss)} ${data.unit}.`);
  report("capacity", clinics.filter((site) => patients?.[site] - terms.capacity[site] > EPSILON * (population / 1000 + 1)),
    (full) => `${named(full)} would have more patients than there is room for.`);
  return broken;
}

// `saved` is the result's own record of these sites, if it has one.
function evaluate(open, saved) {
  const went = allocate(open, Boolean(saved)), clinics = openSites(open);
  const plan = { open, saved, clinics, changed: differences(open, todayOpen), beyond: went.beyond, stranded: went.stranded };
  if (data.mapOnly || !went.beyond.length && !went.stranded.length) {
    const attendance = attend(open), given = saved && clinics.every((site) => saved.gps[site] >= 0);
    const staffing = given || !terms ? { gps: saved.gps, extra: saved.extra_gps } : staff(open, attendance);
    Object.assign(plan, { went, patients: attendance.patients ?? saved?.patients, workload: attendance.workload, flow: attendance.flow, byRule: !given }, staffing);
    plan.clinicTravel = attendance.clinicTravel ?? saved?.mean_travel;
    if (data.chooses || terms?.holder) plan.travelMade = attendance.travelMade;
  }
  if (!terms) return { ...plan, broken: {} };
  const paidGps = hasGps ? plan.gps && sum(clinics, (site) => plan.gps[site]) : 0;
  plan.oneOff = sum(plan.changed, (site) => terms.one_off_cost[site]);
  plan.cost = sum(clinics, (site) => terms.running_cost[site]) + terms.gp_weight * paidGps + plan.oneOff / terms.years;
  return { ...plan, broken: { ...brokenLimits(plan), ...plan.broken } };
}
