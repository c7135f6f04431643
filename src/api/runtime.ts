// Joins the API to Node. In the web build, `runtime.web.ts` takes the place of this file.

import type { Runtime } from '../client/client'
import { layOut } from '../interpreter/body/lay-out'
import { upload } from '../interpreter/body/upload'
import { install } from '../interpreter/extras'
import { digest } from '../interpreter/features/digest'
import { observe } from '../interpreter/features/observe'
import { retry } from '../interpreter/features/retries'
import { webBody } from '../platform/node/deferred'
import { nodeNetwork } from '../platform/node/network'
import { nodePlatform } from '../platform/node/platform'

install({
  retry,
  digest,
  observe,
  layOut,
  upload,
  fetchBody: (...given) => webBody().fetchBody(...given),
})

export const runtime: Runtime = { platform: nodePlatform, connect: nodeNetwork }
