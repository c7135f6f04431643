// The mode `together` of the soak: the property of `test/together/`, for many more clients.

import fc from 'fast-check'
import { closeAll } from '../support/cleanup'
import { plans } from '../together/plan'
import { wrongsOf } from '../together/run'

/** A plan makes about this many requests. */
const requestsPerPlan = 25

export const soakTogether = async (requests: number, deadline: number) => {
  const found: Record<string, number> = {}
  let clients = 0
  for (const plan of fc.sample(plans, {
    seed: 6265,
    numRuns: Math.ceil(requests / requestsPerPlan),
  })) {
    if (Date.now() > deadline) break
    clients++
    for (const wrong of await wrongsOf(plan).finally(closeAll)) {
      const kind = `${wrong.replace(/:\d+/g, '')} (${plan.login})`
      if (!found[kind]) console.error(kind, JSON.stringify(plan))
      found[kind] = (found[kind] ?? 0) + 1
    }
  }
  console.log({ mode: 'together', clients, found })
  process.exitCode = Object.keys(found).length > 0 ? 1 : 0
}
