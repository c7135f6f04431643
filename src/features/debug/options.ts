import { setting } from '../../message/request/combinator'
import type { Hop } from '../../message/request/hop'
import type { Combinator } from '../../message/request/request'
import type { DebugSink } from '../../message/request/settings'

/** Writes the request head and the response head of each hop, with secrets masked. */
export const withDebug = (sink: DebugSink = 'stderr'): Combinator => setting({ debug: sink })

export const wantsDebug = ({ request }: Hop): boolean => request.settings.debug !== undefined
