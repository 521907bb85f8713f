title: Chair (stand-in)
kind: images
credit: nerf-chair, by Mildenhall et al. (NeRF); model by 1DInc, CC0. The labels are computed from the depth maps
labels: chair-labels.csv
folder: nerf-chair
sources:
  - url: https://raw.githubusercontent.com/KAIST-Visual-AI-Group/CS479-Assignment-3DGS/e849a521139ea3d9f02098946806215bc170ad93/data/nerf_synthetic/chair/test/
    into: images
    sha256:
      r_0.png: 98de15357bfef10b292e7750b6753df9b8a36ebd38040b61e58692576a9b029b
      r_3.png: bca488885655c91fe75eebb597b1887ef43e59fac01d0af3c7605a3445aa5f82
      r_6.png: d42177cf4cf6a7e9b993eb70370cda218f778ed2049b71236f144450ca36544d
      r_9.png: 658d06f9924dd0ebb3656512dce39874a2bb723ec8e680f659085ca7f831f94c
      r_12.png: 46eb8dba85a99b60b8c08bcb5a21b581044dafa59f1d01375320dd9f958e4c3a
      r_15.png: 43ce6ccc2205c91e4ecdffb0bb2db1edfbabb6a51a40489f5d2d57416a5d04c9
      r_18.png: 739b7dd92d230a587b987117a8fb848c9244dd5a97b113317dabe020a2f3fb81
      r_21.png: 4240a6efe72e5505b442f410d3610fa966d997a833156e73c30e2d1a7ad834f5
      r_24.png: 4b4343d167217e975daf635cc8068ff2283d75d5241f235a44906eaaf8be4192
      r_27.png: a4a2943f1fe1379e449abc2b6134a66ce7b0c581f2401f471ce9a4db5b897022
      r_30.png: ba9e0df8bf83e06c5103483bc48391d46b6a4335b925b271cd4f8b9e83063cf5
      r_33.png: c145bc2925bd386119b135835bfc0ae731f8a134c93df3ff5ec5180e5177acc2
      r_36.png: 0694f23b91fa6c8f131452499dae1c4c5a0b7e89cc2a13f12904848a6a93934c
      r_39.png: 358491034d9d275579615af120d9159880a91dfe3c3a4adacaffafea85f9e4c5
      r_42.png: bc043ab16e0862470d6acee4ff0eb84fa7f56ec3d069e8317d7b88329a53ac28
      r_45.png: f106623470568a22f58deedc149b815ab49bbc010cc5a328d749221f3840d648
  - url: https://raw.githubusercontent.com/KAIST-Visual-AI-Group/CS479-Assignment-3DGS/e849a521139ea3d9f02098946806215bc170ad93/data/nerf_synthetic/chair/
    sha256:
      transforms_test.json: 78db120f87b71eed8e66f6e428031a80ced2833fc99af9e0e5db56a4b2e4e491
  - url: https://raw.githubusercontent.com/KAIST-Visual-AI-Group/CS479-Assignment-3DGS/e849a521139ea3d9f02098946806215bc170ad93/data/nerf_synthetic/chair/test/
    into: depth
    sha256:
      r_0_depth_0000.png: a536f7d08b12f2777387287da1f7be8f667ed7ee65c5260cdb7bf7c4e78c11e8
      r_3_depth_0000.png: f789f76db27f7f2d6c66f914e60dc63b75b8d6878d13f49e49d9e05d72a3e47d
      r_6_depth_0000.png: ad21e01eeb878d271073aaa52501c267dc5aed1c4a31efe6161593dba845fe13
      r_9_depth_0000.png: fe711b39efe8d72a92beb6b2bffdd00fc96dc5c6af6aac6e58584cf42c34bfae
      r_12_depth_0000.png: dbf306c74eea03dfd43f9e6b217a1acc6bffb442db1fa55ad50a3e7333badcbc
      r_15_depth_0000.png: e10c804ce39b9abf94aa53a1e4841342c3ca68396b2c39cde1d3c27166700313
      r_18_depth_0000.png: e5327cdde2a3812541b03e8ffa400bcc3ce2976caf26fe44f1b396396a4cab1c
      r_21_depth_0000.png: 43a50c5f683cf5628f0e18928a26c2b3761986282bb4f45c37dbd23239be1973
      r_24_depth_0000.png: c9bfa23c41174c6afd3e872bfb38d237e2183dce6680ab0fd94e5c6720074531
      r_27_depth_0000.png: 0e97eb3f3a840363035e15eb0eaab5b2b2fc8495169644e6010348a702b75bd1
      r_30_depth_0000.png: a5bec98ca105750f24bd9cae6d0a38b2371f77747c3e5a97c44211d9de753731
      r_33_depth_0000.png: 463cc6c432c66caf6340e5b462596b27a6ba54517b9eda99f79d059b05f2fd6a
      r_36_depth_0000.png: 253584bf7267c08fcdc96ad731058b4c5f4a48dec59b904a8ec1590b77712706
      r_39_depth_0000.png: b0b99aafce2f89b2db9fae3a058372c0a2becc61404be27ef611a925a222dfdf
      r_42_depth_0000.png: f7e8901105fe0cc2a01d072d42c12c5a84840f87d05ee7875b195704f4c310c6
      r_45_depth_0000.png: 88ed3e362d82701826bd8b7f4cd6289b29f163c2d71a05c9aa4a4ebc7b5077bd
