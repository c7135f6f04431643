// `test:package` also compiles this file against the packed package, with the oldest and the newest TypeScript.

import type * as E from 'fp-ts/Either'
import { flow, pipe } from 'fp-ts/function'
import * as O from 'fp-ts/Option'
import * as RTE from 'fp-ts/ReaderTaskEither'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import * as U from '../../src'
import { compiles, typeIs } from '../support/types'

const User = t.type({ id: t.number })
type User = { id: number }

compiles('defaults is a combinator, on a client and on the stub', () => {
  const defaults = flow(U.withBaseUrl(''), U.withTimeout(1))
  U.Stub.client(() => U.Response.make(204), { defaults })
  // @ts-expect-error a flow that ends in send is none
  U.Client.make({ defaults: flow(defaults, U.send) })
  return U.Client.make({ defaults })
})

compiles('expectJson infers its value and both its errors', (response: U.Response) => {
  typeIs<E.Either<U.StatusError | U.DecodeError, User>>()(U.expectJson(User)(response))
  typeIs<TE.TaskEither<U.HttpError, User>>()(
    pipe(U.GET(''), U.send, TE.flatMapEither(U.expectJson(User))),
  )
})

compiles('HttpEnv needs a client, and whatever else the program does', () => {
  const user = pipe(U.GET(''), U.HttpEnv.send, RTE.flatMapEither(U.expectJson(User)))
  typeIs<RTE.ReaderTaskEither<U.HttpEnv, U.HttpError, User>>()(user)
  typeIs<RTE.ReaderTaskEither<U.HttpEnv, U.HttpError, U.ResponseHead>>()(
    pipe(U.GET(''), U.HttpEnv.download('')),
  )
  typeIs<RTE.ReaderTaskEither<U.HttpEnv, U.HttpError | 'no', number>>()(
    pipe(
      U.GET(''),
      U.HttpEnv.sendStream(({ status }) => (status === 200 ? TE.right(1) : TE.left('no' as const))),
    ),
  )
  typeIs<RTE.ReaderTaskEither<U.HttpEnv & { name: string }, U.HttpError, string>>()(
    pipe(
      U.GET(''),
      U.HttpEnv.sendStream(() => RTE.asks(({ name }: { name: string }) => name)),
    ),
  )
  // @ts-expect-error the environment has no client
  user({})
  return (session: U.Session, stub: U.Stub) => [user({ http: session }), user({ http: stub })]
})

compiles(
  'traverseConcurrently keeps the errors of its function',
  (find: (id: number) => TE.TaskEither<U.HttpError, User>) => {
    typeIs<TE.TaskEither<U.HttpError, ReadonlyArray<User>>>()(
      pipe([1], U.traverseConcurrently(8)(find)),
    )
    typeIs<TE.TaskEither<'no' | U.InvalidRequest | U.CallbackError, ReadonlyArray<string>>>()(
      pipe(
        [1],
        U.traverseConcurrently(8)((id) =>
          id > 0 ? TE.right(id.toFixed()) : TE.left('no' as const),
        ),
      ),
    )
    // @ts-expect-error the items are not what the function takes
    pipe(['1'], U.traverseConcurrently(8)(find))
  },
)

compiles('collect infers the items of pages, events and lines', () => {
  type Items<A> = TE.TaskEither<U.HttpError, ReadonlyArray<A>>
  typeIs<Items<User>>()(pipe(U.GET(''), U.paginate(User), U.collect({ limit: 3 })))
  typeIs<Items<U.ServerSentEvent<string>>>()(pipe(U.GET(''), U.eventSource(), U.collect()))
  typeIs<Items<User>>()(pipe(U.GET(''), U.sendStream(flow(U.decodeNdjson(User), U.collect()))))
})

compiles('match needs each tag, or default for the rest', (error: U.HttpError) => {
  const read = U.HttpError.match({
    StatusError: ({ status }) => status,
    default: (rest) => {
      typeIs<U.HttpError>()(rest)
      return rest.message
    },
  })
  typeIs<number | string>()(read(error))
  typeIs<boolean>()(pipe(error, U.HttpError.match({ default: ({ requestSent }) => requestSent })))
  // @ts-expect-error the other tags have no handler
  U.HttpError.match({ Timeout: () => 1 })
  // @ts-expect-error there is no such tag
  U.HttpError.match({ TimeOut: () => 1, default: () => 2 })
  return <H extends U.ErrorHandlers>(all: H): ReturnType<H[U.HttpError['_tag']]> =>
    U.HttpError.match(all)(error)
})

type Complete = { readonly [T in U.HttpError['_tag']]: () => number }

compiles('match with all the tags infers as it always has', (all: Complete, error: U.HttpError) => {
  typeIs<number>()(pipe(all, U.HttpError.match)(error))
  typeIs<number>()([all].map(U.HttpError.match)[0](error))
  typeIs<number>()(U.HttpError.match<Complete>(all)(error))
  typeIs<number>()(U.HttpError.match({ ...all, default: () => 'unused', other: 1 })(error))
  typeIs<number | string>()(U.HttpError.match({ ...all, FileError: ({ path }) => path })(error))
})

compiles('withHeaders takes an Option, and all that it took', (id: O.Option<string>) => {
  interface Own {
    readonly 'X-Id': O.Option<number>
  }
  U.withHeaders({ 'X-Id': id, 'X-List': [id, 'a'], 'X-Some': O.some([1, 2]), 'X-None': O.none })
  U.withHeaders([['X-Id', id]])
  // @ts-expect-error an Option of a record is no header
  U.withHeaders({ 'X-Id': O.some({}) })
  return [(own: Own) => U.withHeaders(own), <P>(given: U.HeadersInput<P>) => U.withHeaders(given)]
})
