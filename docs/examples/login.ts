// A form login that outlasts the process. Run it twice: the second run is logged in already.
// The argument names the cookie file.

import { log } from 'fp-ts/Console'
import { pipe } from 'fp-ts/function'
import * as TE from 'fp-ts/TaskEither'
import { ensureSuccess, GET, POST, Response, Session, withForm } from 'fp-useragent'
import { runWithServer } from './server'

const [file = 'build/cookies.json'] = process.argv.slice(2)

// The server answers with a cookie and a redirect to the account page.
const logIn = (session: Session, base: string) =>
  pipe(
    POST(`${base}/login`),
    withForm({ user: 'demo', password: 'open sesame' }),
    session.send,
    TE.tapIO(() => log('Sent the login form')),
  )

const account = (session: Session, base: string) =>
  pipe(
    session.send(GET(`${base}/account`)),
    TE.flatMap((response) => (response.status === 401 ? logIn(session, base) : TE.right(response))),
    TE.flatMapEither(ensureSuccess),
    TE.map(Response.text),
  )

void runWithServer((base) =>
  pipe(
    Session.open({ file, autosave: true }),
    TE.flatMap((session) => account(session, base)),
    TE.tapIO(log),
  ),
)
