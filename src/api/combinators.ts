export * from '../message/body/with-body'
export * from '../message/request/with-message'
export * from '../message/request/with-settings'
