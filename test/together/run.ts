// Carries out a plan, and tells what went wrong. `closeAll` must follow it.

import * as E from 'fp-ts/Either'
import { flow, pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import * as U from '../../src'
import { tempDir } from '../support/cleanup'
import { collect, readAll } from '../support/outcomes'
import { clientsFor } from './client'
import { type Call, contentFor, isAnonymous, type Plan, users } from './plan'
import { Site } from './site'

/** The bodies that a call has got with a status of success. */
type Way = (
  client: U.Client,
  prepare: U.Combinator,
  url: string,
) => TE.TaskEither<unknown, string[]>

const items = <A>(sequence: AsyncIterable<E.Either<U.HttpError, A>>, show: (item: A) => string) =>
  pipe(
    () => collect(sequence).then(E.sequenceArray),
    TE.map((all) => all.map(show)),
  )

const ways: Record<Call['way'], Way> = {
  send: (client, prepare, url) =>
    pipe(
      client.send(prepare(U.GET(url))),
      TE.flatMapEither(U.ensureSuccess),
      TE.map((response) => [U.Response.text(response)]),
    ),
  sendStream: (client, prepare, url) =>
    pipe(
      prepare(U.GET(url)),
      client.sendStream((response) =>
        TE.flatMap(TE.fromEither(U.ensureSuccess(response)), readAll),
      ),
      TE.map((bytes) => [String(bytes)]),
    ),
  download: (client, prepare, url) => {
    const path = join(tempDir(), 'file')
    return pipe(
      client.download(path)(prepare(U.GET(url))),
      TE.map(() => [readFileSync(path, 'utf8')]),
    )
  },
  paginate: (client, prepare, url) =>
    items(
      U.paginate(t.string, { client })(prepare(U.GET(new URL('/pages/1', url)))),
      JSON.stringify,
    ),
  eventSource: (client, prepare, url) =>
    items(
      U.eventSource({ client, retry: 5, until: 'end' })(prepare(U.GET(new URL('/events', url)))),
      ({ data }) => contentFor(data),
    ),
  toFetch: (client, prepare, url) =>
    TE.tryCatch(async () => {
      const sendStream: U.Client['sendStream'] = (use) => flow(prepare, client.sendStream(use))
      const response = await U.Client.toFetch({ ...client, sendStream })(url)
      const text = await response.text()
      if (!response.ok) throw new Error(`the status is ${response.status}`)
      return [text]
    }, E.toError),
}

const ownersFor = (plan: Plan, { user, way, route }: Call) => {
  const own = isAnonymous(plan, user) ? 'nobody' : user
  if (way === 'paginate') return [own, own, 'all']
  if (way === 'eventSource') return [own, own]
  return [route === 'away' ? 'all' : own]
}

/** Only a download is promised the whole file, whatever the status. */
const faultOf = ({ fault, way }: Call) => (fault === 'part' && way !== 'download' ? 'none' : fault)

const mustSucceed = (plan: Plan, call: Call) => {
  const fault = faultOf(call)
  // A signature may expire while its request waits, and only a retry goes back for another.
  if (call.route === 'away' && call.way !== 'paginate' && call.way !== 'eventSource')
    return (
      call.way === 'download' &&
      fault === 'cut' &&
      plan.retries &&
      !plan.rateLimit &&
      !plan.oneConnection &&
      !plan.robots
    )
  if (fault === 'none') return true
  if (call.way === 'eventSource' && fault !== 'busy') return true
  const streamed = call.way === 'sendStream' || call.way === 'toFetch'
  return plan.retries && fault !== 'part' && !(streamed && fault === 'cut')
}

const judge = (plan: Plan, call: Call, result: E.Either<unknown, string[]> | undefined) => {
  if (!result) return 'a call never settled'
  if (E.isLeft(result))
    return (
      mustSucceed(plan, call) && `a call failed that could have succeeded: ${String(result.left)}`
    )
  const expected = ownersFor(plan, call).map(contentFor)
  if (result.right.join() === expected.join()) return false
  const others = [...users, 'nobody'].map(contentFor).filter((one) => !expected.includes(one))
  return result.right.some((body) => others.includes(body))
    ? "a user got another's answer"
    : 'a Right lacks some of its body'
}

const within = <A>(ms: number, work: Promise<A>) =>
  new Promise<A | undefined>((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), ms)
    void work.then(resolve, reject).finally(() => clearTimeout(timer))
  })

export const wrongsOf = async (plan: Plan) => {
  const site = await new Site(plan).start()
  const views = await clientsFor(plan, site)
  let calls = 0
  const make = async (call: Call) => {
    const { client, prepare } = views.get(call.user)!
    const id = String(++calls)
    site.faults.set(id, faultOf(call))
    const url = `${site.api}/${call.route}/${call.freshness}`
    const task = ways[call.way](client, flow(prepare, U.withHeader('X-Call', id)), url)
    const wrong = judge(plan, call, await within(10_000, task()))
    if (wrong) site.wrongs.push(wrong)
  }
  for (const round of plan.rounds) await Promise.all(round.map(make))
  return [...new Set(site.wrongs)]
}
