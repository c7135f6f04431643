// Joins the API to Node. In the web build, `runtime.web.ts` takes the place of this file.

import type { Runtime } from '../client/client'
import { layOut } from '../interpreter/body/lay-out'
import { upload } from '../interpreter/body/upload'
import { install } from '../interpreter/extras'
import { cacheMode } from '../interpreter/features/cache-mode'
import { digest } from '../interpreter/features/digest'
import { observe } from '../interpreter/features/observe'
import { resume } from '../interpreter/features/resume'
import { retry } from '../interpreter/features/retries'
import { settingsProblem } from '../message/request/settings-check'
import { nodeNetwork } from '../platform/node/network'
import { nodePlatform } from '../platform/node/platform'
import { fetchBody } from '../platform/web/fetch-body'

install({ settingsProblem, retry, resume, cacheMode, digest, observe, layOut, upload, fetchBody })

export const runtime: Runtime = { platform: nodePlatform, connect: nodeNetwork }
