import fc from 'fast-check'
import { closeAll } from '../support/cleanup'
import { plans } from './plan'
import { wrongsOf } from './run'

test('whatever features a client has and however it is called, each user gets what is theirs', async () => {
  const holds = fc.asyncProperty(plans, async (plan) =>
    expect(await wrongsOf(plan).finally(closeAll)).toEqual([]),
  )
  await fc.assert(holds, { seed: 9110, numRuns: 60, endOnFailure: true })
}, 120_000)
