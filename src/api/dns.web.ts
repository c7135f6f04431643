// `Dns` where there are no sockets. A client that is given one refuses each request.

import { type Dns, dnsKey } from '../client/options'
import { marked } from '../shared/key'

export const cached = (): Dns => marked({ _tag: 'Dns' } as const, dnsKey, { problem: undefined })
