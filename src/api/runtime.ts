// Joins the API to Node. In the web build, `runtime.web.ts` takes the place of this file.

import type { Runtime } from '../client/client'
import { socketNetwork } from '../platform/node/network'
import { nodePlatform } from '../platform/node/platform'

export const runtime: Runtime = { platform: nodePlatform, connect: socketNetwork }
