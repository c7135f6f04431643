import * as E from 'fp-ts/Either'
import { pipe } from 'fp-ts/function'
import type * as O from 'fp-ts/Option'
import * as TE from 'fp-ts/TaskEither'
import * as t from 'io-ts'
import * as U from '../../src'
import type { CallbackError, DecodeError, StatusError } from '../../src'
import { compiles, typeIs } from '../support/types'

const User = t.type({ id: t.number })
type User = t.TypeOf<typeof User>

compiles('decodeJson infers the value', (response: U.Response) => {
  typeIs<E.Either<DecodeError, User>>()(U.decodeJson(User)(response))
  // @ts-expect-error the check itself can fail
  typeIs<E.Either<DecodeError, string>>()(U.decodeJson(User)(response))
})

compiles(
  'a pipeline fails with HttpError, which is an Error',
  (sent: TE.TaskEither<U.HttpError, U.Response>) => {
    const user = pipe(sent, TE.flatMapEither(U.ensureSuccess), TE.flatMapEither(U.decodeJson(User)))
    typeIs<TE.TaskEither<U.HttpError, User>>()(user)
    return user satisfies TE.TaskEither<Error, User>
  },
)

compiles('matchStatus infers both unions', (response: U.Response) => {
  const read = U.matchStatus({
    200: U.decodeJson(User),
    404: () => E.right(null),
    '5xx': ({ status }) => E.left(status),
  })
  typeIs<E.Either<StatusError | CallbackError | DecodeError | number, User | null>>()(
    read(response),
  )
  // @ts-expect-error a handler returns an Either
  U.matchStatus({ 200: () => 1 })
  // @ts-expect-error there is no such class
  U.matchStatus({ 200: U.decodeJson(User), '4XX': () => E.right(null) })
  // @ts-expect-error nor any other word, also beside a handler whose argument is inferred
  U.matchStatus({ 200: ({ status }) => E.right(status), otherwise: () => E.right(null) })
})

compiles('HttpError.match is exhaustive and narrows', (error: U.HttpError) => {
  const no = () => null
  const most = {
    InvalidRequest: no,
    ConnectError: no,
    TlsError: no,
    ProxyError: no,
    Aborted: no,
    ConnectionLost: no,
    ProtocolError: no,
    LimitExceeded: no,
    TooManyRedirects: no,
    DecodeError: no,
    FileError: no,
    CallbackError: no,
  }
  typeIs<'connect' | 'firstByte' | 'idle' | 'total' | number | null>()(
    U.HttpError.match({
      ...most,
      Timeout: ({ phase }) => phase,
      StatusError: ({ status }) => status,
    })(error),
  )
  // @ts-expect-error Timeout is not handled
  U.HttpError.match({ ...most, StatusError: no })
  // @ts-expect-error a Timeout needs its phase
  U.HttpError.make('Timeout', 'slow')
})

interface Search {
  readonly q: string
  readonly page?: number
  readonly tags: ReadonlyArray<string>
  readonly since: O.Option<Date>
}

interface Tracing {
  readonly 'X-Trace': string
  readonly 'X-Span'?: number
}

compiles('values typed by an interface are accepted', (search: Search, tracing: Tracing) => {
  U.Query.fromRecord(search)
  U.Uri.format({ query: search })
  U.Response.make(200, tracing)
  U.Part.of('a', { headers: tracing })
  pipe(
    U.GET(''),
    U.withQuery(search),
    U.withForm(search),
    U.withMultipart(search),
    U.withHeaders(tracing),
  )
})

compiles('values that cannot be encoded are refused', () => {
  // @ts-expect-error a nested record
  U.withQuery({ a: { b: 1 } })
  // @ts-expect-error text is not parameters
  U.withQuery('a=1')
  // @ts-expect-error a file needs withMultipart
  U.withForm({ a: U.Part.file('a') })
  // @ts-expect-error a header is not a boolean
  U.withHeaders({ a: true })
  // @ts-expect-error the value must fit the codec
  U.withEncoded(User)({ id: '7' })
})

compiles('values are read-only', (request: U.Request, response: U.Response, jar: U.CookieJar) => {
  // @ts-expect-error read-only
  request.url = ''
  // @ts-expect-error read-only
  request.headers.push(['a', '1'])
  // @ts-expect-error read-only
  request.headers[0][1] = ''
  // @ts-expect-error read-only
  request.settings.timeouts.total = 1
  // @ts-expect-error read-only
  response.status = 200
  // @ts-expect-error read-only
  response.redirects[0].url = ''
  // @ts-expect-error read-only
  U.CookieJar.toArray(jar)[0].value = ''
  // @ts-expect-error read-only
  jar.sites = null
})
