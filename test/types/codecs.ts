import * as E from 'fp-ts/Either'
import { pipe } from 'fp-ts/function'
import * as O from 'fp-ts/Option'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import * as D from 'io-ts/Decoder'
import * as v from 'valibot'
import { z } from 'zod'
import * as U from '../../src'
import { compiles, typeIs } from '../support/types'

type User = { id: number }
type Decoded<A> = E.Either<U.DecodeError, A>
type Items<A> = AsyncIterable<E.Either<U.HttpError, A>>

const byIoTs = t.type({ id: t.number })
const byDecoder = D.struct({ id: D.number })
const byZod = z.object({ id: z.number() })
const byValibot = v.object({ id: v.number() })

compiles('decodeJson infers from each kind of codec', (response: U.Response) => {
  typeIs<Decoded<User>>()(U.decodeJson(byIoTs)(response))
  typeIs<Decoded<User>>()(U.decodeJson(byDecoder)(response))
  typeIs<Decoded<User>>()(U.decodeJson(byZod)(response))
  typeIs<Decoded<User>>()(U.decodeJson(byValibot)(response))
  // @ts-expect-error this is no codec
  U.decodeJson({ parse: () => 1 })
  // @ts-expect-error a decoder must take any value
  U.decodeJson(D.fromRefinement((text: string): text is 'a' => text === 'a', 'a'))
})

compiles('it infers the output of a schema, whatever that looks like', (response: U.Response) => {
  typeIs<Decoded<number>>()(U.decodeJson(z.string().transform(Number))(response))
  typeIs<Decoded<number>>()(U.decodeJson(v.pipe(v.string(), v.transform(Number)))(response))
  const box = z.object({ left: z.number(), right: z.number() })
  typeIs<Decoded<{ left: number; right: number }>>()(U.decodeJson(box)(response))
  typeIs<Decoded<string | undefined>>()(U.decodeJson(z.string().optional())(response))
})

compiles('the ways in which io-ts could be given still infer', (response: U.Response) => {
  const generic = <A>(codec: t.Decoder<unknown, A>): Decoded<A> => U.decodeJson(codec)(response)
  const mixed = <C extends t.Mixed>(codec: C): Decoded<t.TypeOf<C>> => U.decodeJson(codec)(response)
  typeIs<Decoded<User>>()(U.decodeJson<User>(byIoTs)(response))
  typeIs<Decoded<User>>()(pipe(byIoTs, U.decodeJson)(response))
  typeIs<Decoded<string | null>>()(U.decodeJson(t.union([t.string, t.null]))(response))
  typeIs<Decoded<t.Int>>()(U.decodeJson(t.Int)(response))
  typeIs<Decoded<'a'>>()(U.decodeJson(t.literal('a'))(response))
  typeIs<Decoded<unknown>>()(U.decodeJson(t.unknown)(response))
  return [generic, mixed]
})

compiles('decodeJsonWith infers too', (response: U.Response) => {
  const decode = U.decodeJsonWith({ bigIntegers: 'bigint' })
  typeIs<E.Either<U.DecodeError | U.InvalidRequest, bigint>>()(decode(z.bigint())(response))
  // @ts-expect-error there is no such mode
  U.decodeJsonWith({ bigIntegers: 'number' })
})

compiles('sequences infer from any codec', (streaming: U.StreamingResponse) => {
  typeIs<Items<User>>()(U.decodeNdjson(byValibot)(streaming))
  typeIs<Items<U.ServerSentEvent<User>>>()(U.decodeEvents(byDecoder)(streaming))
  const pages = U.paginate(byZod, { next: ({ id }) => O.some(U.GET(id.toFixed())) })
  typeIs<Items<User>>()(pages(U.GET('')))
  typeIs<Items<U.ServerSentEvent<string>>>()(pipe(U.GET(''), U.eventSource()))
})

compiles('withEncoded takes the type of any codec', () => {
  const date = z.codec(z.string(), z.date(), { decode: (s) => new Date(s), encode: String })
  U.withEncoded(date)(new Date())
  U.withEncoded(byValibot)({ id: 1 })
  U.withEncoded(byDecoder)({ id: 1 })
  U.withEncoded(v.pipe(v.string(), v.transform(Number)))('the input')
  pipe(byIoTs, U.withEncoded)({ id: 1 })
  // @ts-expect-error it takes the decoded form
  U.withEncoded(date)('2020')
  // @ts-expect-error the value must fit the schema
  U.withEncoded(byValibot)({ id: '1' })
})

compiles('a default handler joins the unions', (response: U.Response) => {
  const read = U.matchStatus({ 200: U.decodeJson(byZod), default: ({ status }) => E.left(status) })
  typeIs<E.Either<U.StatusError | U.CallbackError | U.DecodeError | number, User>>()(read(response))
})

interface Search {
  readonly filter: { readonly owner: string; readonly tags?: ReadonlyArray<string> }
}

compiles('the builders of a typed client take what they should', (search: Search, blob: Blob) => {
  U.withQueryAs({ nested: 'brackets' })(search)
  U.withFormAs({ nested: 'brackets' })(search)
  U.withMultipart(new FormData())
  U.withMultipart({ a: blob, b: [new ArrayBuffer(1)], c: U.Part.of(blob) })
  U.withBytes(blob)
  // @ts-expect-error there is no such style
  U.withQueryAs({ lists: 'pipes' })
  // @ts-expect-error an id that may be missing
  U.withPath('users', undefined as string | undefined)
  U.withRetry({ limit: 1, when: (it) => (U.HttpError.is(it) ? it.requestSent : it.status > 1) })
  U.withRetry(U.GET('').settings.retry)
  typeIs<U.Middleware>()(U.refreshingBearer(TE.right({ token: 'a', expiresIn: 1 })))
  typeIs<O.Option<string>>()(U.Response.filename(U.Response.make(200)))
})

compiles('toFetch gives a fetch, and a replay is a handler', (session: U.Session, har: U.Har) => {
  typeIs<typeof fetch>()(U.Client.toFetch(session))
  U.Stub.client(U.Har.replay(har), { recorder: U.Har.recorder()(), eachHop: [(next) => next] })
})
