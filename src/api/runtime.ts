// Joins the features to Node. In the web build, `runtime.web.ts` takes the place of this file.

import type { Runtime } from '../client/client'
import { layOut } from '../core/body/lay-out'
import { upload } from '../core/body/upload'
import { cacheMode } from '../features/cache/mode'
import { debug } from '../features/debug/debug'
import { channels, publishError } from '../features/debug/node/channels'
import { digest } from '../features/digest/digest'
import { resumableAnswer } from '../features/retry/resume'
import { retry } from '../features/retry/retry'
import { tracing } from '../features/tracing/tracing'
import { asyncLocal } from '../platform/node/async-local'
import { nodeNetwork } from '../platform/node/network'
import { nodePlatform } from '../platform/node/platform'
import { fetchBody } from '../platform/web/fetch-body'

export const runtime: Runtime = {
  platform: { ...nodePlatform, asyncLocal, reportError: publishError },
  connect: nodeNetwork,
  uploads: { layOut, upload, fetchBody },
  features: {
    retry: retry(resumableAnswer),
    digest,
    cacheMode: cacheMode({ hasCache: false }),
    tracing,
    debug: debug(channels),
  },
}
