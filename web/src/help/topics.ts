/** Every place in the manual that the application links to. `manual.test.ts` checks that each exists. */
export const TOPICS = {
  contents: "index.html",
  bench: "web.html#the-bench-page",
  manualControl: "web.html#manual-control",
  plans: "web.html#the-plans-page",
  runs: "editing.html#searching",
  run: "runs.html",
  scope: "scope.html",
  editor: "editing.html#the-editor",
  planLanguage: "plans.html",
  planSteps: "plans.html#steps",
  setpointSteps: "plans.html#dut-and-load",
  confirmStep: "plans.html#confirm",
  settleStep: "plans.html#settle",
  waitingSteps: "plans.html#wait-tare-and-include",
  captureStep: "plans.html#capture",
  loops: "plans.html#parameters-and-loops",
  controllerParameters: "controller.html#parameters",
  supplyStep: "devices/supply.html#setting-the-voltage-in-a-plan",
  deriveStep: "efficiency.html#derived-results",
  lossModelStep: "efficiency.html#the-loss-model",
  rehearsals: "editing.html#rehearsals",
  import: "import.html",
  compare: "compare.html",
  curves: "curves.html",
  steadyPoints: "efficiency.html#the-steady-step",
  nightly: "nightly.html#the-nightly-page",
  trends: "regression.html#since-when",
  queues: "nightly.html#queues",
  schedules: "nightly.html#schedules",
  webhook: "nightly.html#the-webhook",
  firmware: "firmware.html",
  porting: "porting.html",
  account: "access.html#api-tokens",
  users: "access.html#users",
  audit: "access.html#audit-log",
} as const;

export type Topic = keyof typeof TOPICS;

/** The first that fits a page's path counts. */
const PAGES: [path: RegExp, topic: Topic][] = [
  [/^\/$/, "bench"],
  [/^\/plans/, "plans"],
  [/^\/edit/, "editor"],
  [/^\/runs\/./, "run"],
  [/^\/runs/, "runs"],
  [/^\/import/, "import"],
  [/^\/compare/, "compare"],
  [/^\/nightly/, "nightly"],
  [/^\/trends/, "trends"],
  [/^\/queue/, "queues"],
  [/^\/firmware/, "firmware"],
  [/^\/account\/users/, "users"],
  [/^\/account\/audit/, "audit"],
  [/^\/account/, "account"],
];

export function topicOfPage(path: string): Topic {
  return PAGES.find(([pattern]) => pattern.test(path))?.[1] ?? "contents";
}
